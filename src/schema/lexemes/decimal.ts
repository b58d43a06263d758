/** Doubles as the decimals that JSON writes for them, and their neighbours. */

/** `0.digits × 10^point`, with no zero at either end of `digits`. Zero has no digits. */
export interface Decimal {
  readonly digits: string;
  readonly point: number;
}

export function decimalOf(value: number): Decimal {
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  return { digits: value === 0 ? '' : mantissa.replace('.', ''), point: Number(exponent) + 1 };
}

export function decimalPlaces(value: number): number {
  const { digits, point } = decimalOf(value);
  return Math.max(0, digits.length - point);
}

const powers: bigint[] = [];

export function powerOfTen(exponent: number): bigint {
  powers[exponent] ??= 10n ** BigInt(exponent);
  return powers[exponent];
}

/** The magnitude of a value in units of `10^-places`, rounded down or up. */
export function scaled(value: number, places: number, roundUp = false): bigint {
  const { digits, point } = decimalOf(value);
  const shift = point - digits.length + places;
  if (shift >= 0) return BigInt(digits) * powerOfTen(shift);
  return BigInt(digits) / powerOfTen(-shift) + (roundUp ? 1n : 0n);
}

export function isMultiple(value: number, step: number): boolean {
  const places = Math.max(decimalPlaces(value), decimalPlaces(step));
  return scaled(value, places) % scaled(step, places) === 0n;
}

export function leastCommonMultiple(a: bigint, b: bigint): bigint {
  let [divisor, rest] = [a, b];
  while (rest > 0n) [divisor, rest] = [rest, divisor % rest];
  return (a / divisor) * b;
}

/** The next double above. An exclusive bound is an inclusive one on it, which is what holds after `JSON.parse`. */
export function nextUp(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  const double = Float64Array.of(value);
  new BigInt64Array(double.buffer)[0] += value > 0 ? 1n : -1n;
  return double[0];
}

export function nextDown(value: number): number {
  return -nextUp(-value);
}

/** Both ends of a signed 64-bit integer's range parse to this magnitude, whose shortest decimal lies beyond them. */
export const INT64_END = 2 ** 63;
