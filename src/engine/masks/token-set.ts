/** Sets of tokens, and masks as unions of them. Large sets are shared between all the masks that use them. */

/** Above this many tokens a set keeps only its bits. */
export const MAX_LISTED = 2048;
/** Above this many, copying a set's bits beats setting them one by one. */
const WORTH_COPYING = 160;

/** At least one of the two forms is there. */
export interface TokenSet {
  readonly tokens: readonly number[] | undefined;
  readonly bits: Uint32Array | undefined;
}

export function listed(tokens: readonly number[]): TokenSet {
  return { tokens, bits: undefined };
}

function setBits(words: Uint32Array, tokens: readonly number[]): void {
  for (let i = 0; i < tokens.length; i++) words[tokens[i] >>> 5] |= 1 << tokens[i];
}

export function hasBit(words: Uint32Array, token: number): boolean {
  return ((words[token >>> 5] >>> token) & 1) === 1;
}

/** A set in whichever forms suit its size. */
export function tokenSet(tokens: readonly number[], wordCount: number): TokenSet {
  if (tokens.length <= WORTH_COPYING) return listed(tokens);
  const bits = new Uint32Array(wordCount);
  setBits(bits, tokens);
  return { tokens: tokens.length > MAX_LISTED ? undefined : tokens, bits };
}

export function memoryOfSet({ tokens, bits }: TokenSet): number {
  return 80 + 8 * (tokens?.length ?? 0) + (bits?.byteLength ?? 0);
}

export function tokensOfSet({ tokens, bits }: TokenSet): readonly number[] {
  if (tokens || !bits) return tokens ?? [];
  const list: number[] = [];
  for (let word = 0; word < bits.length; word++)
    for (let rest = bits[word]; rest !== 0; rest &= rest - 1) list.push(32 * word + 31 - Math.clz32(rest & -rest));
  return list;
}

/** The union of the sets, without some tokens. */
export function setWithout(sets: TokenSet[], barred: readonly number[], wordCount: number): TokenSet {
  if (sets.every(({ tokens }) => tokens)) {
    const isBarred = new Set(barred);
    return listed(sets.flatMap(tokensOfSet).filter((token) => !isBarred.has(token)));
  }
  const bits = new Uint32Array(wordCount);
  writeMasks([new Mask(sets, 0)], bits);
  for (const token of barred) bits[token >>> 5] &= ~(1 << token);
  return { tokens: undefined, bits };
}

function weight({ tokens, bits }: TokenSet): number {
  return bits ? (tokens?.length ?? MAX_LISTED + 1) : 0;
}

const NO_TOKENS: readonly number[] = [];

/** The tokens that one thread allows. */
export class Mask {
  /** The set that is cheapest to copy, if there is one, comes first. */
  readonly sets: TokenSet[];
  /** After any of them, the bytes and the tokens that closing takes at most. The second is worked out on demand. */
  readonly maxBytesToFinish: number;
  maxTokensToFinish: number | undefined = undefined;

  /** Tokens outside `sets` that depend on a text which the thread remembers. Each is tried when the mask is used. */
  readonly unsure: readonly number[];

  constructor(sets: TokenSet[], maxBytesToFinish: number, unsure = NO_TOKENS) {
    this.unsure = unsure;
    for (let i = 1; i < sets.length; i++)
      if (weight(sets[i]) > weight(sets[0])) [sets[0], sets[i]] = [sets[i], sets[0]];
    this.sets = sets;
    this.maxBytesToFinish = maxBytesToFinish;
  }
}

/** Writes the union of the masks over all of `words`, which has at least the vocabulary's width. */
export function writeMasks(masks: readonly Mask[], words: Uint32Array): void {
  let base: TokenSet | undefined;
  for (let i = 0; i < masks.length; i++) {
    const first = masks[i].sets[0];
    if (first?.bits && (!base || (base.tokens && !first.tokens))) base = first;
  }
  const copied = base?.bits;
  if (copied) words.set(copied);
  if (!copied || copied.length < words.length) words.fill(0, copied?.length);
  const done = masks.length > 4 ? new Set<TokenSet>() : undefined;
  for (let i = 0; i < masks.length; i++) {
    const { sets } = masks[i];
    for (let j = 0; j < sets.length; j++) {
      const set = sets[j];
      if (set === base || done?.has(set)) continue;
      done?.add(set);
      if (set.tokens) setBits(words, set.tokens);
      else orInto(words, set.bits as Uint32Array);
    }
  }
}

function orInto(words: Uint32Array, bits: Uint32Array): void {
  for (let i = 0; i < bits.length; i++) words[i] |= bits[i];
}

/** The union's tokens in ascending order, or undefined if they are too many to list. */
export function listMasks(masks: readonly Mask[]): Int32Array | undefined {
  if (masks.some(({ sets }) => sets.length > 0 && !sets[0].tokens)) return undefined;
  const sets = masks.length === 1 ? masks[0].sets : new Set(masks.flatMap((mask) => mask.sets));
  let count = 0;
  for (const { tokens } of sets) count += tokens?.length ?? Infinity;
  if (count > MAX_LISTED) return undefined;
  const all = new Int32Array(count);
  count = 0;
  for (const { tokens = [] } of sets) {
    all.set(tokens, count);
    count += tokens.length;
  }
  count = 0;
  all.sort();
  for (let i = 0; i < all.length; i++) if (i === 0 || all[i] !== all[count - 1]) all[count++] = all[i];
  return all.subarray(0, count);
}

/** Sets the logit of every token outside the mask to -Infinity. */
export function maskLogits(
  words: Uint32Array,
  logits: { length: number; [token: number]: number; fill(value: number, start: number, end?: number): unknown },
): void {
  const count = Math.min(words.length, (logits.length + 31) >>> 5);
  for (let word = 0; word < count; word++) {
    if (words[word] === 0) {
      const first = word;
      while (word + 1 < count && words[word + 1] === 0) word++;
      logits.fill(-Infinity, first << 5, (word + 1) << 5);
      continue;
    }
    for (let barred = ~words[word]; barred !== 0; barred &= barred - 1) {
      const token = (word << 5) + 31 - Math.clz32(barred & -barred);
      if (token < logits.length) logits[token] = -Infinity;
    }
  }
  logits.fill(-Infinity, count << 5);
}
