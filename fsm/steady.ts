/**
 * A JIT compiler specialises code to the form in which it has seen numbers and arrays held, and starts over when
 * another form turns up. Over a thousand schemas that kept it behind for good. These keep hot data in one form.
 */

/**
 * The same count, held as a small integer if it is one. A sum with a field that elsewhere holds Infinity is held as a
 * double, and a field that is given one then takes an allocation of its own in every object.
 */
export const unboxed = (count: number): number => Math.ceil(count);

/** `list.map`, whose own result changes its form once the caller has been optimised. */
export function mapped<From, To>(list: readonly From[], map: (entry: From, index: number) => To): To[] {
  const result = new Array<To>(list.length);
  for (let i = 0; i < list.length; i++) result[i] = map(list[i], i);
  return result;
}

export const NONE: readonly never[] = [];

/** A copy without spare capacity, for lists that are many and live long. */
export function kept<Entry>(entries: readonly Entry[]): readonly Entry[] {
  return entries.length > 0 ? entries.slice() : NONE;
}

/** A hash with one more number in it, small enough to need no boxing. */
export function mixed(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return (product ^ (product >>> 15)) & 0x1fffffff;
}
