/** A way to write tool calls. Frames, the reader and the prompt all follow this one description. */

import type { Frame, Spelling } from '../../engine/index.ts';
import { asFrame, framesOf, type Piece, patternOf, usualText } from '../pieces.ts';
import { escapeRegex } from '../token-text.ts';
import { spellMembers, spellValue } from './spellings.ts';

/** Calls are: a lead, `start`, then `head NAME beforeArguments ARGUMENTS tail` with separators between, then `end`. */
export interface CallSyntax {
  name: string;
  /** Begins the calls, so that free text may come before. */
  tag?: string;
  /** What the model may write before its first call: one of these, or nothing. */
  leads: Piece[];
  start: Piece[];
  /** The ways to begin a call, up to the tool's name. The first is the usual one. */
  heads: Piece[][];
  /** The name is a JSON string. */
  quotesName: boolean;
  beforeArguments: Piece[];
  /** Absent for JSON. */
  spelling?: Spelling;
  tail: Piece[];
  /** Empty where an output holds one call. */
  separators: Piece[];
  end: Piece[];
  /** The marker at which the model waits for results, in place of an EOS or before it. */
  stop?: string;
  /** The family's markers, if not `<think>`. */
  reasoning?: { open: string; close: string };
  /** Answers have a header too, as in Harmony. */
  hasChannels?: boolean;
}

export const spellName = ({ quotesName }: CallSyntax, name: string) => (quotesName ? JSON.stringify(name) : name);

/** Calls as a model of this format writes them. Arguments that are no object stand as they are. */
export function writeCalls(syntax: CallSyntax, calls: readonly { name: string; arguments: unknown }[]): string {
  const { start, heads, beforeArguments, spelling, tail, separators, end, tag } = syntax;
  const written = calls.map(({ name, arguments: value }) => {
    const json = typeof value === 'string' ? value : tag ? spellValue(value) : JSON.stringify(value);
    const text = spelling && value && typeof value === 'object' ? spellMembers(value, spelling) : json;
    return usualText([...heads[0], spellName(syntax, name), ...beforeArguments, text, ...tail]);
  });
  const groups = separators.length ? [written.join(usualText([separators[0]]))] : written;
  return calls.length ? groups.map((text) => usualText([...start, text, ...end])).join('\n') : '';
}

export function callsFrame(
  syntax: CallSyntax,
  tools: readonly { name: string; arguments: Frame }[],
  isParallel: boolean,
): Frame {
  const { leads, start, heads, beforeArguments, tail, separators, end, stop } = syntax;
  const anyOf = (pieces: Piece[]): Frame => ({
    anyOf: pieces.map((piece) => {
      const sequence = framesOf([piece]);
      return sequence.length === 1 ? sequence[0] : { sequence };
    }),
  });
  const eachTool = tools.map(
    (tool): Frame => ({
      sequence: [{ text: spellName(syntax, tool.name) }, ...framesOf(beforeArguments), tool.arguments],
    }),
  );
  const call: Frame = { sequence: [...framesOf([{ anyOf: heads }]), { anyOf: eachTool }, ...framesOf(tail)] };
  const sequence = [...framesOf(start), call];
  if (leads.length) sequence.unshift({ repeat: anyOf(leads), min: 0, max: 1 });
  if (isParallel && separators.length) sequence.push({ repeat: { sequence: [anyOf(separators), call] }, min: 0 });
  return { sequence: [...sequence, ...framesOf(end), ...(stop ? [asFrame({ stop })] : [])] };
}

/** Matches from where the calls begin, or the last arguments end, to the next arguments. Its group is the name. */
export function headPattern(syntax: CallSyntax, names: readonly string[], isFirst: boolean): RegExp {
  const { leads, start, heads, quotesName, beforeArguments, spelling, tail, separators } = syntax;
  const either = (pieces: Piece[]): Piece => ({ anyOf: pieces.map((piece) => [piece]) });
  const before = isFirst
    ? `\\s*${patternOf([either([...leads, '']), ...start])}`
    : patternOf([...tail, either(separators)]);
  const name = quotesName ? '"(?:[^"\\\\]|\\\\.)*"' : names.map(escapeRegex).join('|');
  return new RegExp(
    `^${before}${patternOf([{ anyOf: heads }])}(${name})${patternOf(beforeArguments)}${spelling ? '' : '(?=\\{)'}`,
    's',
  );
}
