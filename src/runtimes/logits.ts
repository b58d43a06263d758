/** Turns a runtime's logits, float32 or float16, into the Float32Array that the sampler reads. */

let halfValues: Float32Array | undefined;

function halfValue(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >>> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return exponent === 0 ? sign * fraction * 2 ** -24 : sign * (1024 + fraction) * 2 ** (exponent - 25);
}

export function widenHalves(halves: Uint16Array): Float32Array {
  halfValues ??= Float32Array.from({ length: 65536 }, (_, bits) => halfValue(bits));
  const values = new Float32Array(halves.length);
  for (let i = 0; i < halves.length; i++) values[i] = halfValues[halves[i]];
  return values;
}

/** The last position's logits, from a tensor of shape `[1, positions, width]`. */
export function lastLogits(tensor: { type: string; dims: readonly number[]; data: unknown }): Float32Array {
  const width = tensor.dims[tensor.dims.length - 1];
  if (tensor.type === 'float32') return (tensor.data as Float32Array).subarray(-width);
  if (tensor.type !== 'float16') throw new Error(`The model's logits are ${tensor.type}, not float32 or float16.`);
  // The data is a Float16Array where the platform has one, and a Uint16Array of the same bits elsewhere.
  const row = (tensor.data as Uint16Array).subarray(-width);
  return widenHalves(new Uint16Array(row.buffer, row.byteOffset, width));
}
