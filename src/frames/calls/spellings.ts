/** How the families that do not write JSON spell a call's arguments, and how to write a value in a spelling. */

import {
  bareKey,
  constantsOf,
  isRaw,
  JSON_STRING,
  memberValues,
  type Spelling,
  type ValueSpelling,
} from '../../engine/index.ts';

const PYTHON_CONSTANTS = { True: true, False: false, None: null };
const SINGLE_QUOTED = { open: "'", close: "'", escapes: true };

/** Qwen's `⏎<parameter=k>⏎v⏎</parameter>⏎</function>`. Models sometimes leave out the line break after a value. */
export const XML: Spelling = {
  members: {
    before: '\n<parameter=',
    assign: '>\n',
    close: '\n</function>',
    constants: PYTHON_CONSTANTS,
    strings: [
      { open: '', close: '\n</parameter>', before: ['\n<'] },
      { open: '', close: '</parameter>', before: ['\n<parameter=', '\n</function>'] },
    ],
  },
};

/** `k="v", on=True)`. LFM2.5's template escapes nothing, so its models have seen `k='it's'`. */
export const PYTHON: Spelling = {
  strings: [JSON_STRING, SINGLE_QUOTED],
  constants: PYTHON_CONSTANTS,
  members: {
    assign: '=',
    separator: ', ',
    close: ')',
    strings: [JSON_STRING, { ...SINGLE_QUOTED, before: [',', ')'] }],
  },
};

/** `k:<|"|>v<|"|>,n:{m:1}}` */
export const GEMMA: Spelling = {
  strings: [{ open: '<|"|>', close: '<|"|>' }],
  bareKeys: true,
  members: { assign: ':', separator: ',', close: '}' },
};

/** Google's template writes inner values as Gemma 4's does, and vLLM's writes them as JSON. */
export const FUNCTION_GEMMA: Spelling = { ...GEMMA, strings: [{ open: '<escape>', close: '<escape>' }, JSON_STRING] };

export const insideQuotes = (text: string) => JSON.stringify(text).slice(1, -1);

/** A value in the usual way of a spelling. Without one it is JSON, spaced as Python's. */
export function spellValue(value: unknown, spelling?: Spelling, values: ValueSpelling = spelling ?? {}): string {
  if (typeof value === 'string') {
    const [{ open, close, escapes }] = values.strings ?? [JSON_STRING];
    const text = escapes ? insideQuotes(value) : value;
    return open + (escapes && close !== '"' ? text.replaceAll(close, `\\${close}`) : text) + close;
  }
  if (typeof value !== 'object' || value === null)
    return Object.entries(constantsOf(values)).find(([, constant]) => constant === value)?.[0] ?? `${value}`;
  const comma = spelling?.bareKeys ? ',' : ', ';
  if (Array.isArray(value)) return `[${value.map((item) => spellValue(item, spelling)).join(comma)}]`;
  const keyOf = (key: string) => (spelling?.bareKeys ? bareKey(key, ':', spelling, '}') : `${JSON.stringify(key)}: `);
  return `{${Object.entries(value)
    .map(([key, each]) => keyOf(key) + spellValue(each, spelling))
    .join(comma)}}`;
}

export function spellMembers(value: object, spelling: Spelling): string {
  const { before = '', separator = '', assign, close } = spelling.members;
  const values = memberValues(spelling);
  const members = Object.entries(value).map(([key, each]) => {
    const end = isRaw(values) && typeof each !== 'string' ? values.strings[0].close : '';
    return before + bareKey(key, assign, values, close) + spellValue(each, spelling, values) + end;
  });
  return members.join(separator) + close;
}
