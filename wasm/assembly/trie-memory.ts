// What ../trie/memory.ts is when the trie kernels are built to wasm.

export type int = i32;

export declare function learn(row: int, byte: int): int;
export declare function exit(prefix: int): void;

export function get(at: int): int {
  return load<i32>(at << 2);
}

export function halfAt(at: int): int {
  return load<u16>(at << 1);
}

export function byteAt(at: int): int {
  return load<u8>(at);
}

export function imul(a: int, b: int): int {
  return a * b;
}

export function least(a: int, b: int): int {
  return min<i32>(a, b);
}

export function leadingZeros(value: int): int {
  return clz<i32>(value);
}

export function set(at: int, value: int): void {
  store<i32>(at << 2, value);
}

export function setByte(at: int, value: int): void {
  store<u8>(at, value);
}

export function clear(at: int, count: int): void {
  memory.fill(at << 2, 0, count << 2);
}

export function copy(to: int, from: int, count: int): void {
  memory.copy(to << 2, from << 2, count << 2);
}

export function bytesAtMost(byteIndex: int, limit: int): int {
  const limits = i8x16.splat(limit as i8);
  const low = i8x16.bitmask(i8x16.le_u(v128.load(byteIndex), limits));
  return low | (i8x16.bitmask(i8x16.le_u(v128.load(byteIndex, 16), limits)) << 16);
}
