/** What can be compiled, and its one spelling as JSON text: the key of the cache and the body of a serialized constraint. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { GrammarSource } from '../../grammar/compile.ts';
import type { StringSpelling } from '../../schema/lexemes/spelling.ts';
import type { CompileOptions } from '../../schema/options.ts';
import { isObject } from '../../schema/read/references.ts';
import { snapshot } from '../../schema/read/snapshot.ts';
import { invalidSource, regexParts } from './checks.ts';
import { grammarText } from './grammar-text.ts';
import { type JsonSchema, type SchemaFrame, schemaText } from './schema-text.ts';

export type ConstraintSource =
  | ({ readonly jsonSchema: JsonSchema } & CompileOptions)
  | { readonly regex: string | RegExp }
  | { readonly choice: readonly string[] }
  | (GrammarSource & CompileOptions)
  /** Any stretch of this text, the empty one included. */
  | { readonly substring: string }
  | { readonly frame: Frame };

/** An output made of parts, as reasoning and tool calls are. */
export type Frame =
  | ({
      readonly jsonSchema: JsonSchema;
      /** @internal Stands for `#` in its errors. */
      readonly path?: string;
    } & CompileOptions)
  | {
      readonly regex: string | RegExp;
      /** @internal Those of a RegExp that has been through JSON. */
      readonly flags?: string;
    }
  | { readonly choice: readonly string[] }
  | (GrammarSource & CompileOptions)
  | { readonly substring: string }
  /** The text of a special token stands for that token. */
  | { readonly text: string }
  | { readonly sequence: readonly Frame[] }
  | { readonly anyOf: readonly Frame[] }
  | { readonly repeat: Frame; readonly min?: number; readonly max?: number }
  /**
   * Any text that holds none of `without`; or any text up to the first `until`, closed after `maxTokens` tokens of its
   * own. Where only fixed text comes before it in the output, as an opening tag does, that counts too. A list as `until`
   * ends the text at the first of its markers, in which a special token's text stands for that token.
   */
  | {
      readonly freeText: {
        readonly without?: readonly string[];
        readonly until?: string | readonly string[];
        readonly maxTokens?: number;
      };
    };

/** The parts that only the frames of tool calls have. */
export type CallFrame =
  /** A marker at which a model stops: the output may hold it, unless it is an EOS. */
  | { readonly stop: string }
  /** A frame between the marks of the first of these strings, with its escapes. */
  | { readonly inString: Frame; readonly strings: readonly StringSpelling[]; readonly path: string };

export type SourceKind = 'jsonSchema' | 'regex' | 'choice' | 'grammar' | 'substring' | 'frame';

export const MAX_CHOICES = 100_000;

const KINDS: readonly SourceKind[] = ['jsonSchema', 'regex', 'choice', 'grammar', 'substring', 'frame'];

export function kindOf(source: ConstraintSource): SourceKind {
  const kinds = KINDS.filter((kind) => (source as Record<string, unknown> | undefined)?.[kind] !== undefined);
  if (kinds.length !== 1)
    throw invalidSource(
      '#',
      'give exactly one of { jsonSchema }, { regex }, { choice }, { grammar } and { substring }',
    );
  return kinds[0];
}

function frameText(frame: Frame, options: CompileOptions): string {
  if (!isObject(frame as unknown)) throw invalidSource('#', 'a frame must be an object');
  const part = frame as unknown as Record<string, never>;
  const list = (name: string): string => {
    if (!Array.isArray(part[name])) throw invalidSource('#', `${name} must be an array of frames`);
    return `{"${name}":[${(part[name] as Frame[]).map((member) => frameText(member, options))}]}`;
  };
  if (part.jsonSchema !== undefined) return schemaText(frame as SchemaFrame, options);
  if (part.regex !== undefined) {
    const [regex, flags] = regexParts(part.regex, part.flags);
    return JSON.stringify({ regex, flags: flags || undefined });
  }
  if (part.choice !== undefined) {
    const choice: unknown[] = part.choice;
    if (!Array.isArray(choice)) throw invalidSource('#', 'choice must be an array of strings');
    if (choice.length > MAX_CHOICES)
      throw new ConstraintError('limit', '#', `There are over ${MAX_CHOICES} choices. Use fewer, or a regex.`);
    const stray = choice.findIndex((option) => typeof option !== 'string');
    if (stray >= 0) throw invalidSource(`#/${stray}`, 'each choice must be a string');
    return `{"choice":${snapshot(choice, '#')}}`;
  }
  if (part.grammar !== undefined) return grammarText(frame as GrammarSource, options);
  if (part.substring !== undefined) {
    if (typeof part.substring !== 'string') throw invalidSource('#', 'substring must be the text to quote from');
    return JSON.stringify({ substring: part.substring });
  }
  if (part.sequence || part.anyOf) return list(part.sequence ? 'sequence' : 'anyOf');
  if (part.repeat) {
    const { min = 0, max = Infinity } = frame as { min?: number; max?: number };
    if (!(Number.isInteger(min) && min >= 0 && max >= min && Math.floor(max) === max))
      throw invalidSource('#', 'repeat needs whole numbers min ≤ max');
    return `{"repeat":${frameText(part.repeat, options)},"min":${min}${max < Infinity ? `,"max":${max}` : ''}}`;
  }
  if (typeof part.text === 'string') return JSON.stringify({ text: part.text });
  if (typeof part.stop === 'string') return JSON.stringify({ stop: part.stop });
  if (part.inString) {
    const rest = snapshot({ strings: part.strings, path: part.path }, '#');
    return `{"inString":${frameText(part.inString, options)},${rest.slice(1)}`;
  }
  if (isObject(part.freeText)) return `{"freeText":${snapshot(part.freeText, '#')}}`;
  throw invalidSource(
    '#',
    'a frame needs one of jsonSchema, regex, choice, grammar, substring, text, sequence, anyOf, repeat and freeText',
  );
}

/** The source as one member, `{"<kind>":…}` with its options; a frame is wrapped so that its kind is kept. */
export function sourceText(source: ConstraintSource, kind: SourceKind, options: CompileOptions): string {
  return 'frame' in source && kind === 'frame'
    ? `{"frame":${frameText(source.frame, options)}}`
    : frameText(source as Frame, options);
}

export function frameOfText(text: string): Frame {
  const source = JSON.parse(text);
  return source.frame ?? source;
}
