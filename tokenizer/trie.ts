/**
 * Tokens, or what remains of them, as one trie in flat arrays. Nodes are numbered level by level, so a node's children
 * are adjacent, and tokens are sorted, so a subtree's tokens are adjacent too. Building it is one radix sort.
 */
import { BROKEN, GROUP_OF_ASCII, isWideSpace, PARTIAL, WIDE, WIDE_SPACE } from './byte-groups.ts';

/** Token `t` is `bytes[offsets[t] .. offsets[t + 1]]`. */
export interface TokenBytes {
  readonly bytes: Uint8Array;
  readonly offsets: Uint32Array;
}

/** The integers that `nodes` holds for each node. A node is named by the index of its first one. */
export const NODE = 8;
/** Its byte in the low 8 bits, and above them that byte's group. */
export const LABEL = 0;
/** Its children are `nodes[n + CHILDREN] .. nodes[n + NODE + CHILDREN]`. */
export const CHILDREN = 1;
/** Its own tokens are `tokens[START .. OWN_END]`, and those further below run on to `END`. */
export const START = 2;
export const OWN_END = 3;
export const END = 4;
/** The groups of the characters below it, as two words, and the most bytes below it. */
export const BELOW_LOW = 5;
export const BELOW_HIGH = 6;
export const HEIGHT = 7;

const SMALL_RANGE = 24;

export class TokenTrie {
  readonly nodes: Int32Array;
  readonly tokens: Int32Array;
  /** For each entry of `tokens`, where its part of the token starts in the source's bytes. */
  readonly starts: Int32Array;

  /** Takes over `tokens` and `starts`, and sorts them. */
  constructor(source: TokenBytes, tokens: Int32Array, starts: Int32Array) {
    this.tokens = tokens;
    this.starts = starts;
    this.nodes = buildNodes(source, tokens, starts);
    summarise(this.nodes);
  }

  /** The trie of every token that has any bytes. */
  static of(source: TokenBytes): TokenTrie {
    const { offsets } = source;
    const tokens = new Int32Array(offsets.length);
    const starts = new Int32Array(offsets.length);
    let count = 0;
    for (let token = 0; token < offsets.length - 1; token++) {
      if (offsets[token] === offsets[token + 1]) continue;
      tokens[count] = token;
      starts[count++] = offsets[token];
    }
    return new TokenTrie(source, tokens.subarray(0, count), starts.subarray(0, count));
  }

  get byteLength(): number {
    return this.nodes.byteLength + 2 * this.tokens.byteLength;
  }

  depthOf(node: number): number {
    let depth = 0;
    // The first child of a level's first node starts the next level.
    for (let level = this.nodes[CHILDREN]; level <= node; level = this.nodes[level + CHILDREN]) depth++;
    return depth;
  }

  /** The child of `node` by `byte`, or -1. */
  child(node: number, byte: number): number {
    const { nodes } = this;
    let low = nodes[node + CHILDREN] >> 3;
    let high = nodes[node + NODE + CHILDREN] >> 3;
    while (low < high) {
      const middle = (low + high) >> 1;
      const found = nodes[middle << 3] & 255;
      if (found === byte) return middle << 3;
      if (found < byte) low = middle + 1;
      else high = middle;
    }
    return -1;
  }
}

function buildNodes({ bytes, offsets }: TokenBytes, tokens: Int32Array, starts: Int32Array): Int32Array {
  const count = tokens.length;
  let nodes = new Int32Array((count * 3 + 300) * NODE);
  // The next byte of each entry plus one, or 0 where it has ended.
  const keys = new Int32Array(count);
  const spare = new Int32Array(2 * count);
  const buckets = new Int32Array(258);
  let size = NODE;
  nodes[END] = count;
  for (let node = 0, depth = 0, levelEnd = size; node < size; node += NODE) {
    if (node === levelEnd) {
      depth++;
      levelEnd = size;
    }
    if (size + 258 * NODE > nodes.length) {
      const larger = new Int32Array(2 * nodes.length);
      larger.set(nodes);
      nodes = larger;
    }
    const start = nodes[node + START];
    const end = nodes[node + END];
    for (let i = start; i < end; i++) {
      const at = starts[i] + depth;
      keys[i] = at < offsets[tokens[i] + 1] ? bytes[at] + 1 : 0;
    }
    if (end - start > SMALL_RANGE) countingSort(keys, tokens, starts, start, end, buckets, spare);
    else insertionSort(keys, tokens, starts, start, end);
    let i = start;
    while (i < end && keys[i] === 0) i++;
    nodes[node + OWN_END] = i;
    nodes[node + CHILDREN] = size;
    for (; i < end; size += NODE) {
      const key = keys[i];
      nodes[size + LABEL] = key - 1;
      nodes[size + START] = i;
      while (i < end && keys[i] === key) i++;
      nodes[size + END] = i;
    }
  }
  nodes[size + CHILDREN] = size;
  return nodes.slice(0, size + NODE);
}

function insertionSort(keys: Int32Array, tokens: Int32Array, starts: Int32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const key = keys[i];
    const token = tokens[i];
    const from = starts[i];
    let j = i;
    for (; j > start && keys[j - 1] > key; j--) {
      keys[j] = keys[j - 1];
      tokens[j] = tokens[j - 1];
      starts[j] = starts[j - 1];
    }
    keys[j] = key;
    tokens[j] = token;
    starts[j] = from;
  }
}

function countingSort(
  keys: Int32Array,
  tokens: Int32Array,
  starts: Int32Array,
  start: number,
  end: number,
  buckets: Int32Array,
  spare: Int32Array,
): void {
  buckets.fill(0);
  for (let i = start; i < end; i++) buckets[keys[i] + 1]++;
  buckets[0] = start;
  for (let key = 1; key < 258; key++) buckets[key] += buckets[key - 1];
  for (let i = start; i < end; i++) {
    const to = 2 * buckets[keys[i]]++;
    spare[to] = tokens[i];
    spare[to + 1] = starts[i];
  }
  for (let i = start, key = 0; i < end; i++) {
    while (buckets[key] <= i) key++;
    keys[i] = key;
    tokens[i] = spare[2 * i];
    starts[i] = spare[2 * i + 1];
  }
}

/** The least code point for a sequence of 2, 3 and 4 bytes; anything lower is an overlong form. */
const LEAST_CHAR = [0, 0, 0x80, 0x800, 0x10000];

/** Fills in each node's groups and height. */
function summarise(nodes: Int32Array): void {
  const size = nodes.length - NODE;
  // The character under way at each node: its bits so far, its length in bytes, and how many of them are missing.
  const reading = new Int32Array(size >> 3);
  for (let node = 0; node < size; node += NODE) {
    const before = reading[node >> 3];
    for (let child = nodes[node + CHILDREN], end = nodes[node + NODE + CHILDREN]; child < end; child += NODE) {
      const byte = nodes[child];
      if (before === 0 && byte < 0x80) {
        nodes[child] |= GROUP_OF_ASCII[byte] << 8;
        continue;
      }
      const length = before === 0 ? Math.clz32(~byte << 24) : (before >> 2) & 7;
      const missing = (before === 0 ? length : before & 3) - 1;
      const bits = before === 0 ? byte & (0x7f >> length) : ((before >> 5) << 6) | (byte & 0x3f);
      const low = bits << (6 * missing);
      const high = low + (1 << (6 * missing)) - 1;
      const fits = before === 0 ? length > 1 && length < 5 : byte >> 6 === 2;
      if (!fits || high < LEAST_CHAR[length] || low > 0x10ffff || (low >= 0xd800 && high < 0xe000)) {
        nodes[child] |= BROKEN << 8;
      } else if (missing === 0) nodes[child] |= (isWideSpace(bits) ? WIDE_SPACE : WIDE) << 8;
      else {
        reading[child >> 3] = (bits << 5) | (length << 2) | missing;
        nodes[child] |= (nodes[child + START] < nodes[child + OWN_END] ? PARTIAL : WIDE) << 8;
      }
    }
  }
  for (let node = size - NODE; node >= 0; node -= NODE) {
    let low = 0;
    let high = 0;
    let height = 0;
    for (let child = nodes[node + CHILDREN], end = nodes[node + NODE + CHILDREN]; child < end; child += NODE) {
      const group = nodes[child] >> 8;
      low |= nodes[child + BELOW_LOW] | (group < 32 ? 1 << group : 0);
      high |= nodes[child + BELOW_HIGH] | (group < 32 ? 0 : 1 << group);
      height = Math.max(height, nodes[child + HEIGHT] + 1);
    }
    nodes[node + BELOW_LOW] = low;
    nodes[node + BELOW_HIGH] = high;
    nodes[node + HEIGHT] = height;
  }
}
