/**
 * Runs heads over views of the token trie, once for each pair, and keeps the results for every schema to share.
 * A scan is the only walk whose cost grows with the vocabulary.
 */
import { type CharSet, hasChar } from '../../fsm/char-set.ts';
import type { Head } from '../../fsm/head.ts';
import { CountedHead, type TextHead, withLength } from '../../fsm/text-head.ts';
import { CHILDREN_END, END, HEIGHT, NODE, OWN_END, type TokenBytes, TokenTrie } from '../../tokenizer/trie.ts';
import { SetPool } from './set-pool.ts';
import { Slices } from './slices.ts';
import { type Scan, View } from './view.ts';
import { Walk } from './walk.ts';

/** An exit with more tokens than this stays a view of its own, and is not copied. */
const LARGE_EXIT = 512;
const KEPT_TRIE_BYTES = 6 * 2 ** 20;
const VIEW_BYTES = 300;
const JOINED_BYTES = 4000;
/** An entry of a joined trie, with its share of the nodes that walks will open. */
const ENTRY_BYTES = 32;

export class Scanner {
  readonly wordCount: number;
  readonly pool: SetPool;
  root: View;
  readonly #source: TokenBytes;
  #counted = new Map<Head, Map<number | string, Head>>();
  readonly #slices: Slices;
  #bytes = 0;

  constructor(source: TokenBytes, size: number) {
    this.#source = source;
    this.wordCount = (size + 31) >>> 5;
    this.root = new View(TokenTrie.of(source));
    this.pool = new SetPool(this.root.trie, this.wordCount);
    this.#slices = new Slices(this.root.trie);
  }

  /** An estimate of the memory that `forget` would free. */
  get bytes(): number {
    return this.#bytes + this.#slices.bytes + this.pool.bytes + this.root.trie.nodes.byteLength;
  }

  forget(): void {
    // Nearly every schema opens the same few nodes, so the trie is kept unless some pattern has opened most of it.
    if (this.root.trie.nodes.byteLength > KEPT_TRIE_BYTES) this.root.trie.forget();
    this.root = new View(this.root.trie);
    this.#counted = new Map();
    this.pool.forget();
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
      const slice = view === this.root && walk.canSkip ? this.#slices.for(head) : undefined;
      if (slice) walk.besides(slice, 0, head, 0);
      else walk.below(view.node, head);
      scan = {
        inside: this.pool.of(trie, walk.runs, slice?.bits),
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

function hasChildIn(trie: TokenTrie, node: number, bytes: CharSet): boolean {
  for (let child = trie.open(node); child < trie.nodes[node + CHILDREN_END]; child += NODE) {
    if (hasChar(bytes, trie.nodes[child])) return true;
  }
  return false;
}
