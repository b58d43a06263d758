/** The ways in which models write tool calls. Frames, the reader and the prompt all follow these descriptions. */

import type { Frame } from '../engine/index.ts';
import { escapeRegex } from './token-text.ts';

/**
 * - `hermes`, also Qwen's: `<tool_call>\n{"name": "f", "arguments": {…}}\n</tool_call>`
 * - `llama3`: `{"name": "f", "parameters": {…}}`
 * - `json`: `{"name": "f", "arguments": {…}}`
 */
export type ToolFormat = 'hermes' | 'llama3' | 'json';

/** A literal, or text that varies, with its usual spelling. Each tag stands alone, as it may be a special token. */
export type Piece = string | { pattern: string; usual: string };

/** Calls are: `lead`, then `head NAME beforeArguments ARGUMENTS tail` with separators between, then `end`. */
export interface CallSyntax {
  /** Begins every call, so that free text may come before. */
  tag?: string;
  /** What the model may write before its first call: one of these, or nothing. */
  leads: Piece[];
  /** The ways to begin a call, up to the tool's name. The first is the usual one. */
  heads: Piece[][];
  beforeArguments: Piece[];
  tail: Piece[];
  separators: Piece[];
  end: Piece[];
}

export const CALL_TAG = '<tool_call>';

const LINE_BREAK = '\\r?\\n';
const FENCE = `\`\`\`[a-zA-Z_]{0,12}(?:${LINE_BREAK}| )?`;
const indent = (usual: string): Piece => ({ pattern: `(?:${LINE_BREAK})?[ \\t]{0,16}`, usual });
const COLON: Piece = { pattern: ' ?: ?', usual: ': ' };
const key = (name: string): Piece[] => [`"${name}"`, COLON];
const nextKey = (name: string): Piece[] => [',', indent(' '), ...key(name)];

/** A JSON object without tags, which chat models may pretty-print, or put in a code fence. */
const bareJson = (argumentsKey: string): CallSyntax => ({
  leads: [{ pattern: FENCE, usual: '' }],
  heads: [['{', indent(''), ...key('name')]],
  beforeArguments: nextKey(argumentsKey),
  tail: [indent(''), '}'],
  separators: [{ pattern: `(?:${LINE_BREAK}){1,2}|${LINE_BREAK}\`\`\`(?:${LINE_BREAK}){1,2}${FENCE}`, usual: '\n' }],
  end: [{ pattern: `(?:(?:${LINE_BREAK})?\`\`\`)?\\n?`, usual: '' }],
});

const LLAMA_JSON = /* @__PURE__ */ bareJson('parameters');

export const SYNTAX: Record<ToolFormat, CallSyntax> = {
  json: bareJson('arguments'),
  hermes: {
    tag: CALL_TAG,
    leads: [],
    heads: [[CALL_TAG, '\n{"name": ']],
    beforeArguments: [', "arguments": '],
    tail: ['}\n', '</tool_call>'],
    separators: ['\n'],
    end: [],
  },
  llama3: {
    ...LLAMA_JSON,
    leads: ['<|python_tag|>', ...LLAMA_JSON.leads],
    heads: [...LLAMA_JSON.heads, ['{', indent(''), ...key('type'), '"function"', ...nextKey('name')]],
    separators: [...LLAMA_JSON.separators, '; '],
  },
};

export const spellName = (name: string) => JSON.stringify(name);

export const patternOf = (pieces: readonly Piece[]) =>
  pieces.map((piece) => (typeof piece === 'string' ? escapeRegex(piece) : `(?:${piece.pattern})`)).join('');

const frameOf = (piece: Piece): Frame => (typeof piece === 'string' ? { text: piece } : { regex: piece.pattern });

/** One call as a model of this format writes it. */
export function writeCall(format: ToolFormat, name: string, argumentsText: string): string {
  const { heads, beforeArguments, tail } = SYNTAX[format];
  const pieces = [...heads[0], spellName(name), ...beforeArguments, argumentsText, ...tail];
  return pieces.map((piece) => (typeof piece === 'string' ? piece : piece.usual)).join('');
}

export function callsFrame(
  { leads, heads, beforeArguments, tail, separators, end }: CallSyntax,
  tools: readonly { name: string; arguments: Frame }[],
  isParallel: boolean,
): Frame {
  const eachTool = tools.map(
    (tool): Frame => ({
      sequence: [{ text: spellName(tool.name) }, ...beforeArguments.map(frameOf), tool.arguments],
    }),
  );
  const eachHead = heads.map((head): Frame => ({ sequence: head.map(frameOf) }));
  const call: Frame = { sequence: [{ anyOf: eachHead }, { anyOf: eachTool }, ...tail.map(frameOf)] };
  const sequence: Frame[] = [call];
  if (leads.length) sequence.unshift({ repeat: { anyOf: leads.map(frameOf) }, min: 0, max: 1 });
  if (isParallel) sequence.push({ repeat: { sequence: [{ anyOf: separators.map(frameOf) }, call] }, min: 0 });
  return { sequence: [...sequence, ...end.map(frameOf)] };
}

/** The next call's name, and the length of the text before its arguments, once those have begun. */
export function readCallHead(syntax: CallSyntax, text: string): { name: string; length: number } | undefined {
  // The reader may have taken the tag already, as the end of free text.
  const heads = syntax.heads.map((head) => patternOf(head.filter((piece) => piece !== syntax.tag))).join('|');
  const pattern = `(?:${heads})("(?:[^"\\\\]|\\\\.)*")${patternOf(syntax.beforeArguments)}(?=\\S)`;
  const found = new RegExp(pattern, 's').exec(text);
  return found ? { name: JSON.parse(found[1]), length: found.index + found[0].length } : undefined;
}
