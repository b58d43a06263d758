/**
 * The kernels in this folder are written once, in what TypeScript and AssemblyScript share. Built to wasm, they get
 * ../assembly/trie-memory.ts in place of this file. Run as they are, they are the twin, over these arrays.
 */

export type int = number;

export interface Host {
  /** Fills in a row's target for a byte, and gives it; `UNKNOWN_ROW` if there is no room for another row. */
  learn(row: int, byte: int): int;
  /** Told of each prefix at which the lexeme can end, with more of a token to come. */
  exit(prefix: int): void;
}

export interface TwinMemory {
  readonly ints: Int32Array;
  readonly halves: Uint16Array;
  readonly bytes: Uint8Array;
  readonly host: Host;
}

// As in wasm, the memory is not an argument. No kernel calls into another memory, so binding it at each call is enough.
let memory: TwinMemory;

export function withMemory<Result>(bound: TwinMemory, kernel: () => Result): Result {
  const outer = memory;
  memory = bound;
  try {
    return kernel();
  } finally {
    memory = outer;
  }
}

export const get = (at: int): int => memory.ints[at];
export const halfAt = (at: int): int => memory.halves[at];
export const byteAt = (at: int): int => memory.bytes[at];
export const imul = (a: int, b: int): int => Math.imul(a, b);
export const least = (a: int, b: int): int => Math.min(a, b);
export const leadingZeros = (value: int): int => Math.clz32(value);
export const learn = (row: int, byte: int): int => memory.host.learn(row, byte);
export const exit = (prefix: int): void => memory.host.exit(prefix);

export function set(at: int, value: int): void {
  memory.ints[at] = value;
}

export function setByte(at: int, value: int): void {
  memory.bytes[at] = value;
}

export function clear(at: int, count: int): void {
  memory.ints.fill(0, at, at + count);
}

export function copy(to: int, from: int, count: int): void {
  memory.ints.copyWithin(to, from, from + count);
}

/** A bit for each of the 32 bytes from a place on that is at most `limit`. */
export function bytesAtMost(byteIndex: int, limit: int): int {
  let bits = 0;
  for (let bit = 0; bit < 32; bit++) if (memory.bytes[byteIndex + bit] <= limit) bits |= 1 << bit;
  return bits;
}
