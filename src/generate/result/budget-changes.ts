/** Works out which values the token budget changed, from the places where it refused the model's token. */

import { PartialJson } from '../../frames/partial-json.ts';

export interface Overruling {
  /** The first character of the output that is not what the model wanted, and the end of the token that holds it. */
  offset: number;
  end: number;
  /** What the model wanted from there on. Empty where the token that was taken only goes further. */
  wanted: string;
}

/** Stands for the text of EOS, which no token shares. */
export const END_OF_OUTPUT = '\0';

export function overruling(start: number, taken: string, wanted: string): Overruling {
  let shared = 0;
  while (shared < wanted.length && wanted[shared] === taken[shared]) shared++;
  return { offset: start + shared, end: start + taken.length, wanted: wanted.slice(shared) };
}

export function spansOf(json: string) {
  const reader = new PartialJson(true);
  reader.push(json);
  reader.end();
  return reader.spans ?? [];
}

/** The pointers of the changed values of `json`, which stands at `start` in the output. */
export function shortenedValues(json: string, start: number, overrulings: readonly Overruling[]): string[] {
  if (!overrulings.length) return [];
  const spans = spansOf(json);
  // Innermost values come first, so each character keeps the smallest one around it.
  const owners = new Array<(typeof spans)[number] | undefined>(json.length);
  for (const span of spans) {
    for (let at = span.start; at < span.end; at = owners[at] === span ? at + 1 : (owners[at] as typeof span).end) {
      owners[at] ??= span;
    }
  }
  const changed = new Set<string>();
  let doubtful: string | undefined;
  for (const overruled of overrulings) {
    const offset = overruled.offset - start;
    const owner = owners[offset];
    const isInString = owner && json[owner.start] === '"' && offset > owner.start;
    const wanted = isInString ? overruled.wanted : overruled.wanted.trimStart();
    const taken = json.slice(offset, overruled.end - start);
    let from = offset;
    const before = owners[offset - 1];
    const isAfterNumber = before && /[-\d]/.test(json[before.start]);
    if (isAfterNumber && /^[\d.e]/i.test(overruled.wanted)) {
      changed.add(before.pointer);
    } else if (!isInString && (taken.startsWith(wanted) || (taken && wanted.startsWith(taken)))) {
      // Only whitespace was lost, or nothing. The model had no say in the rest of the token, though.
      from += wanted.length;
    } else if (owner || offset < 0 || wanted !== END_OF_OUTPUT) changed.add(owner?.pointer ?? '');

    for (let at = Math.max(from, 0); at < overruled.end - start; at++) {
      const span = owners[at];
      if (!span || at !== span.end - 1) continue;
      // An object that closes has mostly run out of keys.
      if (json[at] !== '}' || span.end - span.start === 2) changed.add(span.pointer);
      else doubtful ??= span.pointer;
    }
  }
  return changed.size || doubtful === undefined ? [...changed] : [doubtful];
}
