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
