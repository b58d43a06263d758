/**
 * The WGSL of the mask and pick kernels. Logits are bound as `u32`: WGSL has no constant for infinity, may treat
 * infinities and NaN as any value, and needs an optional feature for float16.
 */

export const WORKGROUP_SIZE = 256;

const COMMON = /* wgsl */ `
struct Params { offset: u32, length: u32, isHalf: u32, maskWords: u32, inverseTemperature: f32, random: f32,
  reviews: u32, margin: f32 }
@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> mask: array<u32>;
@group(0) @binding(2) var<storage, read_write> logits: array<u32>;

const THREADS = ${WORKGROUP_SIZE}u;
const SIGN = 0x80000000u;
const INFINITY = 0x7f800000u;
`;

/** One thread for each 32 bits of the row, so that two float16 neighbours are never written by two threads. */
export const MASK_SHADER = /* wgsl */ `${COMMON}
fn isMasked(element: u32) -> bool {
  if (element < params.offset || element - params.offset >= params.length) { return false; }
  let token = element - params.offset;
  return token / 32u >= params.maskWords || (mask[token / 32u] & (1u << (token % 32u))) == 0u;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (params.isHalf == 0u) {
    if (isMasked(params.offset + id.x)) { logits[params.offset + id.x] = SIGN | INFINITY; }
    return;
  }
  let pair = params.offset / 2u + id.x;
  if (isMasked(2u * pair)) { logits[pair] = (logits[pair] & 0xffff0000u) | 0xfc00u; }
  if (isMasked(2u * pair + 1u)) { logits[pair] = (logits[pair] & 0xffffu) | 0xfc000000u; }
}
`;

/** What the pick kernel writes. Zero, which a fresh buffer holds, means that it did not run. */
export const PICK_STATUS = { noToken: 1, onlyNaN: 2, firstToken: 3 };
/** Added to a token when a masked one comes within the margin of the best that is allowed. */
export const IN_DOUBT = 2 ** 30;

/**
 * One workgroup. Each thread owns a run of mask words and visits only their set bits. The first pass finds the best
 * token. With a temperature, the second sums each thread's weights, and the run that holds the draw is walked again.
 */
export const PICK_SHADER = /* wgsl */ `${COMMON}
@group(0) @binding(3) var<storage, read_write> result: u32;

const NONE = 0u;
const NAN_RANK = 1u;
var<workgroup> ranks: array<u32, THREADS>;
var<workgroup> tokens: array<u32, THREADS>;
var<workgroup> sums: array<f32, THREADS>;
var<workgroup> doubt: atomic<u32>;

fn bitsOf(token: u32) -> u32 {
  let element = params.offset + token;
  if (params.isHalf == 0u) { return logits[element]; }
  let half = (logits[element / 2u] >> (16u * (element % 2u))) & 0xffffu;
  let sign = (half & 0x8000u) << 16u;
  let magnitude = half & 0x7fffu;
  if (magnitude >= 0x7c00u) { return sign | INFINITY | (half & 0x3ffu); }
  if (magnitude < 0x400u) { return sign | bitcast<u32>(f32(magnitude) / 16777216.0); }
  return sign | ((magnitude << 13u) + (112u << 23u));
}

// An integer that orders as the float does, with NaN below -Infinity and the two zeros equal.
fn rankOf(bits: u32) -> u32 {
  let magnitude = bits & ~SIGN;
  if (magnitude > INFINITY) { return NAN_RANK; }
  return select(SIGN + magnitude, SIGN - magnitude, bits >= SIGN);
}

fn isFinite(bits: u32) -> bool { return (bits & INFINITY) != INFINITY; }

fn weightOf(token: u32, highest: f32) -> f32 {
  let bits = bitsOf(token);
  if (!isFinite(bits)) { return 0.0; }
  let exponent = (bitcast<f32>(bits) - highest) * params.inverseTemperature;
  if (exponent < -80.0) { return 0.0; }
  return exp(exponent);
}

fn allowedIn(word: u32) -> u32 {
  if (word >= params.maskWords || word * 32u >= params.length) { return 0u; }
  return extractBits(mask[word], 0u, min(32u, params.length - word * 32u));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
  let run = (params.maskWords + THREADS - 1u) / THREADS;

  var rank = NONE;
  var best = 0u;
  for (var word = thread * run; word < (thread + 1u) * run; word++) {
    for (var bits = allowedIn(word); bits != 0u; bits &= bits - 1u) {
      let token = word * 32u + firstTrailingBit(bits);
      let candidate = rankOf(bitsOf(token));
      if (candidate > rank) { rank = candidate; best = token; }
    }
  }
  ranks[thread] = rank;
  tokens[thread] = best;
  // Neighbours merge, and the lower one wins a tie, which leaves the lowest id among equals.
  for (var stride = 1u; stride < THREADS; stride *= 2u) {
    workgroupBarrier();
    if (thread % (2u * stride) == 0u && ranks[thread + stride] > ranks[thread]) {
      ranks[thread] = ranks[thread + stride];
      tokens[thread] = tokens[thread + stride];
    }
  }
  workgroupBarrier();
  best = tokens[0];
  let draws = params.inverseTemperature > 0.0 && ranks[0] > NAN_RANK && isFinite(bitsOf(best));
  let highest = bitcast<f32>(select(0u, bitsOf(best), draws));

  var sum = 0.0;
  for (var word = thread * run; draws && word < (thread + 1u) * run; word++) {
    for (var bits = allowedIn(word); bits != 0u; bits &= bits - 1u) {
      sum += weightOf(word * 32u + firstTrailingBit(bits), highest);
    }
  }
  sums[thread] = sum;

  if (params.reviews != 0u) {
    var least = ranks[0];
    if (isFinite(bitsOf(best))) { least = rankOf(bitcast<u32>(bitcast<f32>(bitsOf(best)) - params.margin)); }
    let end = min(params.length, min(params.maskWords, (thread + 1u) * run) * 32u);
    for (var token = thread * run * 32u; token < end; token++) {
      let isMasked = (mask[token / 32u] & (1u << (token % 32u))) == 0u;
      if (isMasked && rankOf(bitsOf(token)) >= least) { atomicStore(&doubt, ${IN_DOUBT}u); }
    }
  }
  workgroupBarrier();
  if (thread != 0u) { return; }

  if (draws) {
    var total = 0.0;
    for (var each = 0u; each < THREADS; each++) { total += sums[each]; }
    // Rounding can leave a remainder past the end, so both walks settle on the last weight that is not zero.
    var remainder = params.random * total;
    var owner = 0u;
    var withinOwner = 0.0;
    for (var each = 0u; each < THREADS && remainder >= 0.0; each++) {
      if (sums[each] > 0.0) { owner = each; withinOwner = remainder; remainder -= sums[each]; }
    }
    for (var word = owner * run; word < (owner + 1u) * run; word++) {
      for (var bits = allowedIn(word); bits != 0u && withinOwner >= 0.0; bits &= bits - 1u) {
        let token = word * 32u + firstTrailingBit(bits);
        let weight = weightOf(token, highest);
        if (weight > 0.0) { best = token; withinOwner -= weight; }
      }
    }
  }
  result = ${PICK_STATUS.firstToken}u + best + atomicLoad(&doubt);
  if (ranks[0] == NONE) { result = ${PICK_STATUS.noToken}u; }
  if (ranks[0] == NAN_RANK) { result = ${PICK_STATUS.onlyNaN}u; }
}
`;
