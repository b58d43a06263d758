/** Changes a JSON text's whitespace without parsing it, which would reorder numeric keys and turn `1.0` into `1`. */

const STRING_OR_GAP = /"(?:[^"\\]|\\.)*"|[,:]|\s+/g;

/** `spaced` is how Python's `json.dumps` writes, and so how MaskBench replays an instance. */
export function respell(json: string, style: 'spaced' | 'compact'): string {
  return json.replace(STRING_OR_GAP, (part) => {
    if (part.startsWith('"')) return JSON.stringify(JSON.parse(part));
    if (part === ',' || part === ':') return style === 'spaced' ? `${part} ` : part;
    return '';
  });
}
