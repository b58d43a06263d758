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

const LOW_BITS = /* @__PURE__ */ Int32Array.from(GROUP_OF_ASCII, (group) => (group < 32 ? 1 << group : 0));
const HIGH_BITS = /* @__PURE__ */ Int32Array.from(GROUP_OF_ASCII, (group) => (group < 32 ? 0 : 1 << group));

/** Whether groups, given as two words, include that of an ASCII character. */
export function hasGroupOf(low: number, high: number, char: number): boolean {
  return ((low & LOW_BITS[char]) | (high & HIGH_BITS[char])) !== 0;
}

/** The least code point for a sequence of 2, 3 and 4 bytes; anything lower is an overlong form. */
const LEAST_CHAR = [0, 0, 0x80, 0x800, 0x10000];
const OTHER_SPACES = /* @__PURE__ */ new Set([0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000, 0xfeff]);

/** The group of the character that starts at a byte beyond ASCII and takes `length` bytes. */
function groupOfWide(bytes: Uint8Array, start: number, end: number, length: number): number {
  if (length < 2 || length > 4) return BROKEN;
  let low = bytes[start] & (0x7f >> length);
  let high = low;
  for (let at = start + 1; at < start + length; at++) {
    if (at < end && bytes[at] >> 6 !== 2) return BROKEN;
    low = (low << 6) | (at < end ? bytes[at] & 0x3f : 0);
    high = (high << 6) | (at < end ? bytes[at] & 0x3f : 0x3f);
  }
  if (high < LEAST_CHAR[length] || low > 0x10ffff || (low >= 0xd800 && high < 0xe000)) return BROKEN;
  if (start + length > end) return PARTIAL;
  return (low >= 0x2000 && low <= 0x200a) || OTHER_SPACES.has(low) ? WIDE_SPACE : WIDE;
}

/**
 * Writes the groups of some bytes to `out[at]` and `out[at + 1]`, leaving out a first ASCII one. Gives their characters.
 * `out` is the trie's table of facts, filled in place: one row for each token of the vocabulary.
 */
export function describe(bytes: Uint8Array, start: number, end: number, out: Int32Array, at: number): number {
  let low = 0;
  let high = 0;
  let chars = end - start;
  for (let i = start < end && bytes[start] < 0x80 ? start + 1 : start; i < end; i++) {
    const byte = bytes[i];
    if (byte < 0x80) {
      low |= LOW_BITS[byte];
      high |= HIGH_BITS[byte];
    } else {
      const length = Math.clz32(~byte << 24);
      const group = groupOfWide(bytes, i, end, length);
      const more = group === BROKEN ? 0 : Math.min(length, end - i) - 1;
      high |= 1 << group;
      i += more;
      chars -= more;
    }
  }
  out[at] = low;
  out[at + 1] = high;
  return chars;
}
