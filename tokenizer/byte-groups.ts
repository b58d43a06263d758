/**
 * Characters in 64 groups, so that two integers can say which of them a token or a subtree holds.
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

/** The control characters that have no group of their own. The groups beyond ASCII come after it. */
const CONTROL = ASCII_GROUPS.length;

export { BROKEN, PARTIAL, WIDE_CHAR, WIDE_SPACE } from '../wasm/trie/layout.ts';

export const GROUP_OF_ASCII = /* @__PURE__ */ Uint8Array.from({ length: 128 }, (_, byte) => {
  const group = ASCII_GROUPS.findIndex((chars) => chars.includes(String.fromCharCode(byte)));
  return group < 0 ? CONTROL : group;
});
