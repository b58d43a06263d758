/**
 * Characters in 64 groups, so that two integers can say which of them occur below a node of the trie.
 * Groups are finest where patterns draw their lines: single letters and common punctuation.
 */

const ASCII_GROUPS = [
  ...'abcdefghijklmnopqrstuvwxyz _-./',
  '0123456789',
  'ABCDEF',
  'GHIJKLMNOPQRSTUVWXYZ',
  ...'"\\\n\r\t:,@<>=+*$#%&?\';|',
  '{}',
  '[]',
  '()',
  '!^`~\x7f',
];

/** The control characters that have no group of their own. */
const CONTROL = ASCII_GROUPS.length;
/** Well-formed characters beyond ASCII, bar the spaces. */
export const WIDE = CONTROL + 1;
/** Spaces and line breaks beyond ASCII, which `.` and `\S` leave out. */
export const WIDE_SPACE = CONTROL + 2;
/** A token ends inside a character. */
export const PARTIAL = CONTROL + 3;
/** Bytes that are not UTF-8. */
export const BROKEN = CONTROL + 4;

export const GROUP_OF_ASCII = /* @__PURE__ */ Uint8Array.from({ length: 128 }, (_, byte) => {
  const group = ASCII_GROUPS.findIndex((chars) => chars.includes(String.fromCharCode(byte)));
  return group < 0 ? CONTROL : group;
});

export function isWideSpace(char: number): boolean {
  return (char <= 0x3000 || char === 0xfeff) && /\s/.test(String.fromCharCode(char));
}
