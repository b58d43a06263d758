/**
 * Runs heads over views of the token trie, once for each pair, and keeps the results for every schema to share.
 * A scan is the only walk whose cost grows with the vocabulary.
 */
import { type CharSet, hasChar } from '../../fsm/char-set.ts';
import type { Head } from '../../fsm/head.ts';
import { CountedHead, type TextHead, withLength } from '../../fsm/text-head.ts';
import { CHILDREN_END, END, HEIGHT, NODE, OWN_END, type TokenBytes, TokenTrie } from '../../tokenizer/trie.ts';
import { Slices } from './slices.ts';
import { bytesOfSet, MAX_LISTED, type TokenSet, tokenSet } from './token-set.ts';
import { type Scan, View } from './view.ts';
import { Walk } from './walk.ts';

/** An exit with more tokens than this stays a view of its own, and is not copied. */
const LARGE_EXIT = 512;
const VIEW_BYTES = 300;
const JOINED_BYTES = 4000;
/** An entry of a joined trie, with its share of the nodes that walks will open. */
const ENTRY_BYTES = 32;

export class Scanner {
  readonly wordCount: number;
  root: View;
  readonly #source: TokenBytes;
  /** Every token. */
  #all: Uint32Array | undefined;
  #counted = new Map<Head, Map<number | string, Head>>();
  readonly #slices: Slices;
  #bytes = 0;
  #sets = new Map<number, TokenSet>();

  constructor(source: TokenBytes, size: number) {
    this.#source = source;
    this.wordCount = (size + 31) >>> 5;
    this.root = new View(TokenTrie.of(source));
    this.#slices = new Slices(source, this.root.trie);
  }

  /** An estimate of the memory that `forget` would free. */
  get bytes(): number {
    return this.#bytes + this.#slices.bytes;
  }

  forget(): void {
    this.root = new View(this.root.trie);
    this.#counted = new Map();
    this.#sets = new Map();
    this.#slices.forget();
    this.#bytes = 0;
  }

  viewAt({ trie, family }: View, node: number): View {
    let view = family.get(node);
    if (!view) {
      view = new View(trie, node, family);
      family.set(node, view);
      this.#bytes += VIEW_BYTES;
    }
    return view;
  }

  /**
   * One head for all those that no token of the view can tell apart: a bound too far away to reach is as good as none.
   * A minimum is lowered only as far as the longest token, so the result's size may fall short of the head's.
   */
  standIn(view: View, head: Head): Head {
    if (!(head instanceof CountedHead)) return head;
    const { base } = head;
    const height = view.trie.nodes[view.node + HEIGHT];
    const { isFree } = base;
    let { min, max } = head;
    if (max > height && (isFree || (min === 0 && max - height >= this.#worstOf(view, base)))) max = Infinity;
    if (isFree && max === Infinity) min = Math.min(min, height + 1);
    if (min === 0 && max === Infinity) return base;
    const known = this.#counted.get(base) ?? new Map<number | string, Head>();
    const key = max === Infinity ? -min : max < 2 ** 26 ? (max * (max + 1)) / 2 + min : `${min} ${max}`;
    if (!known.has(key)) {
      this.#counted.set(base, known.set(key, withLength(base, min, max) as Head));
      this.#bytes += 150;
    }
    return known.get(key) as Head;
  }

  /**
   * @param head A head that is its own stand-in.
   * @param cuts Nodes that the head must not enter.
   * @param follow If given, exits by other bytes are left out.
   */
  scan(view: View, head: Head, cuts?: readonly number[], follow?: CharSet): Scan {
    const key = cuts || follow ? `${head.id} ${cuts} ${follow}` : head;
    let scan = view.scans.get(key);
    if (!scan) {
      const { trie } = view;
      const walk = new Walk(trie, cuts, follow);
      // A cut at a closing quote removes nothing that a slice holds.
      const slice =
        view === this.root && !cuts?.some((node) => trie.nodes[node] !== 34) ? this.#slices.for(head) : undefined;
      if (slice) walk.besides(slice, 0, head, 0);
      else walk.below(view.node, head);
      scan = {
        inside: this.#setOf(view.trie, walk.runs, slice?.bits),
        worst: Math.max(walk.worst, slice?.worst ?? 0),
        exits: this.#exitsOf(view, walk.exits, follow),
      };
      view.scans.set(key, scan);
      this.#bytes += 200;
    }
    return scan;
  }

  #worstOf(view: View, base: TextHead): number {
    // A text without a terminator can end anywhere, and listing its exits would be a waste.
    return this.scan(view, base, undefined, base.spelling.terminator < 0 ? [] : undefined).worst;
  }

  /** The tokens in runs of the trie's entries, as the one set with those tokens. */
  #setOf({ tokens }: TokenTrie, runs: readonly number[], base: Uint32Array | undefined): TokenSet | undefined {
    let count = 0;
    for (let i = 0; i < runs.length; i += 2) count += runs[i + 1] - runs[i];
    if (count === 0 && !base) return undefined;
    let bits = base
      ? mark(base, tokens, runs, true)
      : count > MAX_LISTED
        ? this.bitsOf(tokens, runs, count)
        : undefined;
    const list: number[] = [];
    for (let i = 0; !bits && i < runs.length; i += 2) for (let j = runs[i]; j < runs[i + 1]; j++) list.push(tokens[j]);
    if (base && listBits(base, list)) bits = undefined;
    const content = bits ?? list;
    let hash = 0;
    for (let i = 0; i < content.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ content[i], 0x2c1b3c6d);
    const known = this.#sets.get(hash >> 2);
    const other = bits ? known?.bits : known?.tokens;
    if (other?.length === content.length && isSame(other, content)) return known;
    const set = bits ? { tokens: undefined, bits } : tokenSet(list, this.wordCount);
    this.#sets.set(hash >> 2, set);
    this.#bytes += bytesOfSet(set);
    return set;
  }

  /** With most of the vocabulary in the runs, it is quicker to start from all of it and clear the rest. */
  bitsOf(tokens: Int32Array, runs: readonly number[], count: number): Uint32Array {
    if (tokens !== this.root.trie.tokens || count < tokens.length / 2)
      return mark(new Uint32Array(this.wordCount), tokens, runs, true);
    this.#all ??= mark(new Uint32Array(this.wordCount), tokens, [0, tokens.length], true);
    return mark(this.#all.slice(), tokens, [0].concat(runs, tokens.length), false);
  }

  /** Small exits are joined into one trie, so that `",` and `.",` are walked as one `,`. */
  #exitsOf(view: View, exits: readonly number[], follow: CharSet | undefined): View[] {
    const { trie, family } = view;
    const { nodes } = trie;
    const views: View[] = [];
    const small: number[] = [];
    for (const node of follow?.length === 0 ? [] : exits) {
      if (follow && !hasChildIn(trie, node, follow)) continue;
      if (exits.length === 1 || (!follow && nodes[node + END] - nodes[node + OWN_END] > LARGE_EXIT))
        views.push(this.viewAt(view, node));
      else small.push(node);
    }
    if (small.length === 0) return views;
    const key = `${follow} ${small}`;
    if (!family.has(key)) {
      const { bytes } = this.#source;
      const tokens: number[] = [];
      const starts: number[] = [];
      for (const node of small) {
        for (let entry = nodes[node + OWN_END]; entry < nodes[node + END]; entry++) {
          const start = trie.restOf(entry, node);
          if (follow && !hasChar(follow, bytes[start])) continue;
          tokens.push(trie.tokens[entry]);
          starts.push(start);
        }
      }
      const joined = new TokenTrie(this.#source, new Int32Array(tokens), starts);
      family.set(key, new View(joined));
      this.#bytes += key.length + JOINED_BYTES + ENTRY_BYTES * tokens.length;
    }
    return [...views, family.get(key) as View];
  }
}

function mark(bits: Uint32Array, tokens: Int32Array, runs: readonly number[], isSet: boolean): Uint32Array {
  for (let i = 0; i < runs.length; i += 2) {
    for (let entry = runs[i]; entry < runs[i + 1]; entry++) {
      const token = tokens[entry];
      if (isSet) bits[token >>> 5] |= 1 << token;
      else bits[token >>> 5] &= ~(1 << token);
    }
  }
  return bits;
}

/** Lists a bitset's tokens, unless they are too many. */
function listBits(bits: Uint32Array, list: number[]): boolean {
  for (let word = 0; word < bits.length && list.length <= MAX_LISTED; word++) {
    for (let rest = bits[word]; rest !== 0; rest &= rest - 1) list.push(32 * word + 31 - Math.clz32(rest & -rest));
  }
  return list.length <= MAX_LISTED;
}

function isSame(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function hasChildIn(trie: TokenTrie, node: number, bytes: CharSet): boolean {
  for (let child = trie.open(node); child < trie.nodes[node + CHILDREN_END]; child += NODE) {
    if (hasChar(bytes, trie.nodes[child])) return true;
  }
  return false;
}
