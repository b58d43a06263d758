/**
 * Tool calls spell a value in many ways beside JSON's. A spelling describes one, as plain data that the builder, the
 * reader of outputs and the writer of history all follow. What it leaves out is as in JSON.
 *
 *   <parameter=k>⏎v⏎</parameter>   raw members
 *   k:<|"|>v<|"|>}                 bare keys, and strings without escapes
 *   k='v', on=True)                two more kinds of string, and three more constants
 */

export interface StringSpelling {
  /** Each delimiter may be the text of a special token. */
  readonly open: string;
  readonly close: string;
  /** Backslashes escape, as in Python. Otherwise the text stands as it is, and cannot hold its own end. */
  readonly escapes?: boolean;
  /** Only for members: `close` ends the string where one of these follows, and is text elsewhere. */
  readonly before?: readonly string[];
}

export interface ValueSpelling {
  /** The first is the usual one. */
  readonly strings?: readonly StringSpelling[];
  /** More words for `true`, `false` and `null`. */
  readonly constants?: Readonly<Record<string, boolean | null>>;
}

/** The outermost object: `before KEY assign VALUE` with separators between, then `close`. It has no opening mark. */
export interface MemberSpelling extends ValueSpelling {
  readonly before?: string;
  readonly assign: string;
  readonly separator?: string;
  readonly close: string;
}

export interface Spelling extends ValueSpelling {
  /** The keys of inner objects may go without quotes. */
  readonly bareKeys?: boolean;
  readonly members: MemberSpelling;
}

export const JSON_STRING: StringSpelling = { open: '"', close: '"', escapes: true };

/** The texts that end a string. */
export const endsOf = ({ close, before = [''] }: StringSpelling): string[] => before.map((text) => close + text);

export function constantsOf({ constants }: ValueSpelling): Record<string, boolean | null> {
  return { ...constants, true: true, false: false, null: null };
}

/** Members take from the inner values what they do not say themselves. */
export function memberValues(spelling: Spelling): Required<ValueSpelling> {
  const { strings = [JSON_STRING], constants = {} } = { ...spelling, ...spelling.members };
  return { strings, constants };
}

/** A string without an opening mark looks like any other value, so every value ends as it does. */
export const isRaw = ({ strings }: ValueSpelling): boolean => strings?.[0].open === '';

/**
 * Where a bare key ends: at the first `assign` that a value could follow, so `xml:lang:1` has the key `xml:lang`.
 * -1 while the text is too short to tell.
 */
export function bareKeyLength(text: string, assign: string, values: ValueSpelling): number {
  const starts = [...Object.keys(constantsOf(values)), ...(values.strings ?? []).map(({ open }) => open)];
  for (let at = text.indexOf(assign); at >= 0; at = text.indexOf(assign, at + 1)) {
    const rest = text.slice(at + assign.length);
    if (/^[^\p{L}_/:=]/u.test(rest) || starts.some((start) => rest.startsWith(start))) return at;
    if (starts.some((start) => start.startsWith(rest))) break;
  }
  return -1;
}

/** A key with its `assign`. One that would be misread if it were bare is a JSON string. */
export function bareKey(key: string, assign: string, values: ValueSpelling, close: string): string {
  const isPlain = /^[^\s"',]/.test(key) && key[0] !== close[0] && !/[\n\r\p{Cs}]/u.test(key);
  return (
    (isPlain && bareKeyLength(`${key}${assign}0`, assign, values) === key.length ? key : JSON.stringify(key)) + assign
  );
}

/** What is wrong with a spelling, if anything. Each rule keeps some text from having two readings. */
export function faultOf(spelling: Spelling): string | undefined {
  const isText = (text: unknown): boolean => typeof text === 'string' && text !== '';
  const { before = '', separator = '', assign, close } = spelling?.members ?? {};
  if (![assign, close, before + separator].every(isText) || typeof before !== 'string' || typeof separator !== 'string')
    return 'members needs the texts assign and close, and before or separator';
  const follows = [separator.trimEnd() + before, close];
  if (follows.some((text, i) => /^[\w.+-]/.test(text) || follows[1 - i].startsWith(text)))
    return 'separator and close must differ, and start with punctuation or a line break';
  for (const values of [spelling, spelling.members]) {
    const { strings = [JSON_STRING], constants = {} } = values;
    if (
      !Object.entries(constants).every(([word, value]) => /^[a-z]+$/i.test(word) && [true, false, null].includes(value))
    )
      return 'constants must give true, false or null for words of letters';
    if (!Array.isArray(strings) || !strings.length) return 'strings must be a list that is not empty';
    const isMember = values !== spelling;
    for (const each of strings as StringSpelling[]) {
      if (!isText(each?.close) || !(isMember && isRaw(values) ? each.open === '' : /^[^\w\s[{-]/.test(each.open ?? '')))
        return 'a string needs a close, and an open that starts with punctuation, or is empty for all members';
      if (each.escapes && !(/^["']$/.test(each.close) && each.open === each.close))
        return 'a string with escapes must open and close with one quote';
      if (each.open && strings.some((other) => other !== each && other.open.startsWith(each.open)))
        return 'no string may open as another does';
      const ends: unknown = each.before;
      const covers = (text: string): boolean => each.before?.some((end) => text.startsWith(end)) === true;
      if (ends && !(isMember && Array.isArray(ends) && ends.every(isText) && follows.every(covers)))
        return "a string's before is for members, and must list how their separator and close begin";
      if (each.escapes && each.before?.some((end) => end.length > 1))
        return 'with escapes, each text of before must be one character';
    }
  }
  return undefined;
}
