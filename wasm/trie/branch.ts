/** Opens a prefix: sorts its entries by their next byte, and makes a child for each byte. */

import {
  BUCKET_COUNT,
  BUCKETS_AT,
  BYTES_BELOW,
  CHILDREN_END,
  DEPTH,
  END,
  ENTRY_TO_START,
  FACT_INTS,
  FACTS_AT,
  FIRST_CHILD,
  FREE_AT,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OFFSETS_AT,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
  TOKEN_BYTES_AT,
} from './layout.ts';
import { byteAt, clear, copy, get, type int, least, set } from './memory.ts';

const FEW_ENTRIES = 32;

/** Where the token or suffix of an entry starts among the bytes. */
export function startOf(entry: int, toStart: int): int {
  return get(toStart === 0 ? get(OFFSETS_AT) + get(entry) : entry + toStart);
}

/** Sorts by the next byte, and among equals puts first the entries that end with it. 0 is for one that has no byte. */
function writeKeys(keys: int, entries: int, toStart: int, count: int, depth: int): void {
  const ends = get(OFFSETS_AT) + 1;
  for (let i = 0; i < count; i++) {
    const at = startOf(entries + i, toStart) + depth;
    const left = get(ends + get(entries + i)) - at;
    set(keys + i, left === 0 ? 0 : 2 * byteAt(4 * TOKEN_BYTES_AT + at) + (left > 1 ? 2 : 1));
  }
}

/** With a `toStart` of 0 there are no starts, and each token is only moved twice. */
function insertionSort(keys: int, entries: int, toStart: int, count: int): void {
  const starts = entries + toStart;
  for (let i = 1; i < count; i++) {
    const key = get(keys + i);
    const token = get(entries + i);
    const start = get(starts + i);
    let j = i;
    for (; j > 0 && get(keys + j - 1) > key; j--) {
      set(keys + j, get(keys + j - 1));
      set(entries + j, get(entries + j - 1));
      set(starts + j, get(starts + j - 1));
    }
    set(keys + j, key);
    set(entries + j, token);
    set(starts + j, start);
  }
}

/** Moves `values` into the order of `keys`, by way of the memory after the keys. */
function countingSort(keys: int, values: int, count: int): void {
  clear(BUCKETS_AT, BUCKET_COUNT);
  for (let i = 0; i < count; i++) set(BUCKETS_AT + get(keys + i) + 1, get(BUCKETS_AT + get(keys + i) + 1) + 1);
  for (let bucket = BUCKETS_AT + 1; bucket < BUCKETS_AT + BUCKET_COUNT; bucket++)
    set(bucket, get(bucket) + get(bucket - 1));
  copy(keys + count, values, count);
  for (let i = 0; i < count; i++) {
    const bucket = BUCKETS_AT + get(keys + i);
    set(values + get(bucket), get(keys + count + i));
    set(bucket, get(bucket) + 1);
  }
}

/** Makes a child of the entries that share the byte of the first, and gives how many they are. */
function addChild(child: int, parent: int, first: int, keys: int, count: int): int {
  const byte = (get(keys) - 1) >> 1;
  const toStart = get(parent + ENTRY_TO_START);
  const ends = get(OFFSETS_AT) + 1;
  const facts = get(FACTS_AT);
  let taken = 0;
  let own = 0;
  let low = 0;
  let high = 0;
  let longest = 0;
  for (; taken < count && (get(keys + taken) - 1) >> 1 === byte; taken++) {
    const token = get(first + taken);
    const length = get(ends + token) - startOf(first + taken, toStart);
    own += get(keys + taken) & 1;
    low |= get(facts + FACT_INTS * token);
    high |= get(facts + FACT_INTS * token + 1);
    if (length > longest) longest = length;
  }
  set(child, byte);
  set(child + SUBTREE_START, first);
  set(child + OWN_END, first + own);
  set(child + SUBTREE_END, first + taken);
  set(child + GROUPS_BELOW_LOW, low);
  set(child + GROUPS_BELOW_HIGH, high);
  set(child + BYTES_BELOW, longest - get(parent + DEPTH) - 1);
  set(child + DEPTH, get(parent + DEPTH) + 1);
  set(child + FIRST_CHILD, 0);
  set(child + CHILDREN_END, 0);
  set(child + ENTRY_TO_START, toStart);
  return taken;
}

/** Gives the first child, or 0 if the memory is too small. */
export function branch(prefix: int): int {
  const entries = get(prefix + OWN_END);
  const toStart = get(prefix + ENTRY_TO_START);
  const count = get(prefix + SUBTREE_END) - entries;
  const first = get(FREE_AT);
  const keys = first + PREFIX_INTS * least(count, 256);
  if (keys + 2 * count > get(END)) return 0;
  writeKeys(keys, entries, toStart, count, get(prefix + DEPTH));
  if (count <= FEW_ENTRIES) insertionSort(keys, entries, toStart, count);
  else {
    countingSort(keys, entries, count);
    if (toStart !== 0) countingSort(keys, entries + toStart, count);
    for (let key = 0, i = 0; i < count; key++) for (; i < get(BUCKETS_AT + key); i++) set(keys + i, key);
  }
  let done = 0;
  while (done < count && get(keys + done) === 0) done++;
  set(prefix + OWN_END, entries + done);
  let child = first;
  for (; done < count; child += PREFIX_INTS) done += addChild(child, prefix, entries + done, keys + done, count - done);
  set(prefix + FIRST_CHILD, first);
  set(prefix + CHILDREN_END, child);
  set(FREE_AT, child);
  return first;
}
