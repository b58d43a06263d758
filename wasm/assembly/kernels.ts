// The sampler's passes over all logits, in AssemblyScript with SIMD. ../kernels.ts says what each one does.
// ../twin.ts repeats every rounding step, so a change here needs the same change there, and `npm run build:wasm`.
// A block is 32 values: one mask word, 8 vectors, 128 bytes.

/** V8 rebuilds a constant vector at each use, but keeps a computed one in a register. `blocks` is never negative. */
function hoisted(value: f32, blocks: i32): v128 {
  return i32x4.splat(reinterpret<i32>(value) | (blocks >>> 31));
}

export function maskAndMax(values: usize, mask: usize, summary: usize, blocks: i32, isSummarised: bool): f32 {
  const lowest = hoisted(-Infinity, blocks);
  const highest = hoisted(f32.MAX_VALUE, blocks);
  let overall: f32 = -Infinity;
  for (let block = 0; block < blocks; block++, values += 128) {
    const allowed = load<i32>(mask + 4 * block);
    const known = load<f32>(summary + 4 * block);
    if (isSummarised && allowed === -1 && known < Infinity) {
      if (known > overall) overall = known;
      continue;
    }
    const word = i32x4.splat(allowed);
    let bits = i32x4(1, 2, 4, 8);
    let best = lowest;
    for (let at = values; at < values + 128; at += 16) {
      // pmax keeps its first operand when the second is NaN.
      const clamped = f32x4.pmin(highest, f32x4.pmax(lowest, v128.load(at)));
      const masked = v128.bitselect(clamped, lowest, i32x4.eq(v128.and(word, bits), bits));
      v128.store(at, masked);
      best = f32x4.pmax(best, masked);
      bits = i32x4.shl(bits, 4);
    }
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
    const top = f32x4.extract_lane(f32x4.pmax(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2)), 0);
    store<f32>(summary + 4 * block, top);
    if (top > overall) overall = top;
  }
  return overall;
}

export function findMax(values: usize, summary: usize, blocks: i32): f32 {
  const lowest = hoisted(-Infinity, blocks);
  let overall = lowest;
  for (let block = 0; block < blocks; block++, values += 128) {
    let even = f32x4.pmax(f32x4.pmax(lowest, v128.load(values)), v128.load(values, 32));
    let odd = f32x4.pmax(f32x4.pmax(lowest, v128.load(values, 16)), v128.load(values, 48));
    even = f32x4.pmax(f32x4.pmax(even, v128.load(values, 64)), v128.load(values, 96));
    odd = f32x4.pmax(f32x4.pmax(odd, v128.load(values, 80)), v128.load(values, 112));
    let best = f32x4.pmax(even, odd);
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2));
    v128.store32_lane(summary + 4 * block, best, 0);
    overall = f32x4.pmax(overall, best);
  }
  return f32x4.extract_lane(overall, 0);
}

export function nextBlock(summary: usize, blocks: i32, from: i32, floor: f32): i32 {
  const floors = f32x4.splat(floor);
  while (from + 4 <= blocks && !v128.any_true(f32x4.gt(v128.load(summary + 4 * from), floors))) from += 4;
  while (from < blocks && load<f32>(summary + 4 * from) <= floor) from++;
  return from;
}

function sumLanes(lanes: v128): f32 {
  const halves = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

export function weigh(values: usize, summary: usize, blocks: i32, max: f32, scale: f32, roughBelow: f32): f64 {
  const maxes = f32x4.splat(max);
  const scales = f32x4.splat(scale);
  const floor = hoisted(-127, blocks);
  // Adding 1.5 * 2^23 rounds to a whole number, and the 127 leaves its biased exponent in the low bits.
  const rounder = hoisted(12582912 + 127, blocks);
  const c0 = hoisted(1, blocks);
  const c1 = hoisted(<f32>Math.LN2, blocks);
  const c2 = hoisted(0.2402265, blocks);
  const c3 = hoisted(0.05550411, blocks);
  const c4 = hoisted(0.009618129, blocks);
  const c5 = hoisted(0.001333356, blocks);
  const r0 = hoisted(1.000443, blocks);
  const r1 = hoisted(0.703448, blocks);
  const r2 = hoisted(0.238429, blocks);
  let total: f64 = 0;
  for (let block = 0; block < blocks; block++, values += 128) {
    let sum = f32x4.splat(0);
    const top = load<f32>(summary + 4 * block);
    if (top > -Infinity && top < roughBelow) {
      for (let at = values; at < values + 128; at += 16) {
        const power = f32x4.pmax(floor, f32x4.mul(f32x4.sub(v128.load(at), maxes), scales));
        const rounded = f32x4.add(power, rounder);
        const fraction = f32x4.sub(power, f32x4.sub(rounded, rounder));
        const series = f32x4.add(f32x4.mul(f32x4.add(f32x4.mul(r2, fraction), r1), fraction), r0);
        const weight = f32x4.mul(series, i32x4.shl(rounded, 23));
        v128.store(at, weight);
        sum = f32x4.add(sum, weight);
      }
    } else if (top > -Infinity) {
      for (let at = values; at < values + 128; at += 16) {
        const power = f32x4.pmax(floor, f32x4.mul(f32x4.sub(v128.load(at), maxes), scales));
        const rounded = f32x4.add(power, rounder);
        const fraction = f32x4.sub(power, f32x4.sub(rounded, rounder));
        let series = f32x4.add(f32x4.mul(c5, fraction), c4);
        series = f32x4.add(f32x4.mul(series, fraction), c3);
        series = f32x4.add(f32x4.mul(series, fraction), c2);
        series = f32x4.add(f32x4.mul(series, fraction), c1);
        series = f32x4.add(f32x4.mul(series, fraction), c0);
        const weight = f32x4.mul(series, i32x4.shl(rounded, 23));
        v128.store(at, weight);
        sum = f32x4.add(sum, weight);
      }
    }
    const blockSum = sumLanes(sum);
    store<f32>(summary + 4 * block, blockSum);
    total += blockSum;
  }
  return total;
}

export function sumAllowed(values: usize, mask: usize, summary: usize, blocks: i32): f64 {
  let total: f64 = 0;
  for (let block = 0; block < blocks; block++, values += 128) {
    const allowed = load<i32>(mask + 4 * block);
    let blockSum = load<f32>(summary + 4 * block);
    if (allowed === 0 || blockSum === 0) continue;
    if (allowed !== -1) {
      const word = i32x4.splat(allowed);
      let bits = i32x4(1, 2, 4, 8);
      let sum = f32x4.splat(0);
      for (let at = values; at < values + 128; at += 16) {
        sum = f32x4.add(sum, v128.and(v128.load(at), i32x4.eq(v128.and(word, bits), bits)));
        bits = i32x4.shl(bits, 4);
      }
      blockSum = sumLanes(sum);
    }
    total += blockSum;
  }
  return total;
}

export function countAllowed(mask: usize, blocks: i32): i32 {
  let count = 0;
  for (let block = 0; block < blocks; block++) count += popcnt(load<i32>(mask + 4 * block));
  return count;
}

export function keepHeavier(values: usize, summary: usize, blocks: i32, pivot: i32): f64 {
  const pivotWeight = f32x4.splat(load<f32>(values + 4 * pivot));
  const pivotIndex = i32x4.splat(pivot);
  const four = i32x4.splat(4);
  let total: f64 = 0;
  for (let block = 0; block < blocks; block++, values += 128) {
    if (load<f32>(summary + 4 * block) === 0) continue;
    let index = i32x4.add(i32x4.splat(32 * block), i32x4(0, 1, 2, 3));
    let sum = f32x4.splat(0);
    for (let at = values; at < values + 128; at += 16) {
      const weight = v128.load(at);
      const winsTie = v128.and(f32x4.eq(weight, pivotWeight), i32x4.lt_s(index, pivotIndex));
      const kept = v128.and(weight, v128.or(f32x4.gt(weight, pivotWeight), winsTie));
      v128.store(at, kept);
      sum = f32x4.add(sum, kept);
      index = i32x4.add(index, four);
    }
    const blockSum = sumLanes(sum);
    store<f32>(summary + 4 * block, blockSum);
    total += blockSum;
  }
  return total;
}
