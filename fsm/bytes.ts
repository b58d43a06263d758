/** UTF-8 as strings with one byte in each UTF-16 unit: they compare, slice and join without allocation of buffers. */
export type Bytes = string;

const encoder = /* @__PURE__ */ new TextEncoder();

export function toBytes(text: string): Bytes {
  if (!/[\x80-\uffff]/.test(text)) return text;
  let bytes = '';
  for (const byte of encoder.encode(text)) bytes += String.fromCharCode(byte);
  return bytes;
}

/** Whether the text holds half of a surrogate pair, which UTF-8 cannot spell. */
export function isBroken(text: string): boolean {
  return /\p{Cs}/u.test(text);
}

export const SPACE = 0x20;
export const QUOTE = 0x22;
export const OPEN_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const OPEN_BRACE = 0x7b;
/** Bytes from here up are parts of characters beyond ASCII. */
export const FIRST_WIDE_BYTE = 0x80;

/** The automaton reads symbols: the bytes, and above them one symbol for each special token. */
export const BYTE_SYMBOLS = 256;

export function isByte(symbol: number): boolean {
  return symbol < BYTE_SYMBOLS;
}

export function symbolOfSpecial(token: number): number {
  return BYTE_SYMBOLS + token;
}

export function specialOfSymbol(symbol: number): number {
  return symbol - BYTE_SYMBOLS;
}

const LETTER_A = 0x61;

/** The bytes in the order in which to try them where any would do: letters first. */
export function plainBytesFirst(index: number): number {
  return (index + LETTER_A) % BYTE_SYMBOLS;
}
