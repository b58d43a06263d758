/** OpenAI's custom tools take one text. A model sees each as a function whose one parameter is that text. */

import { type Frame, JSON_STRING, memberValues, type Spelling } from '../../engine/index.ts';
import { asFrame, framesOf } from '../pieces.ts';

interface InputGrammar {
  syntax: 'lark' | 'regex';
  definition: string;
}

export interface CustomToolFields {
  name: string;
  description?: string;
  /** Free text by default. */
  format?: { type: 'text' } | { type: 'grammar'; grammar: InputGrammar } | ({ type: 'grammar' } & InputGrammar);
}

/** In the shape of Chat Completions, or of the Responses API. */
export type CustomTool = { type: 'custom'; custom: CustomToolFields } | ({ type: 'custom' } & CustomToolFields);

/** The schema that the model is shown, and the input's grammar in Lark. Undefined for a format that is neither. */
export function readInput({ format }: CustomToolFields): { schema: object; grammar?: string } | undefined {
  const { syntax, definition } = ((format as { grammar?: object })?.grammar ?? format ?? {}) as InputGrammar;
  const isText = !format || format.type === 'text';
  if (!isText && !(format.type === 'grammar' && ['lark', 'regex'].includes(syntax) && typeof definition === 'string'))
    return undefined;
  const description = isText
    ? 'Free text'
    : `Text in this ${syntax === 'lark' ? 'Lark grammar' : 'regex'}: ${definition}`;
  const schema = { type: 'object', properties: { input: { type: 'string', description } }, required: ['input'] };
  if (isText) return { schema };
  // Lark's regexes are Rust's, as OpenAI's are.
  const asLark = () =>
    `start: /${definition.replace(/\\.|[/\n]/gs, (part) => (part === '/' ? '\\/' : part === '\n' ? '\\n' : part))}/`;
  return { schema, grammar: syntax === 'lark' ? definition : asLark() };
}

/** The arguments `{ input }`, with the string held to a grammar. */
export function inputFrame(grammar: string, spelling: Spelling | undefined, path: string): Frame {
  const all = spelling ? memberValues(spelling).strings : [JSON_STRING];
  const { before = '', assign, close } = spelling?.members ?? { before: '{', assign: '', close: '' };
  const space = { regex: spelling ? ' ?' : '\\n?[ \\t]{0,16}' };
  const anyOf = all.flatMap(({ open, close }, index): Frame[] => {
    const strings = all.filter((other) => other.open === open);
    if (strings[0] !== all[index]) return [];
    const text = asFrame({ inString: { grammar, dialect: 'lark' }, strings, path });
    return [{ sequence: [...(open ? [space, { text: open }] : []), text, { text: close }] }];
  });
  return spelling
    ? { sequence: [...framesOf([`${before}input${assign}`]), { anyOf }, { text: close }] }
    : { sequence: [{ text: before }, space, { text: '"input":' }, { anyOf }, space, { text: '}' }] };
}
