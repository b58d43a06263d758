/** Finds safe characters: a term survives them in any order, so all texts of them can be accepted at once. */
import { type CharSet, charsOf, intersect, unite } from './char-set.ts';
import { charsTo, edgesOf } from './derivative.ts';
import { isLive } from './sample.ts';
import type { Term, Terms } from './terms.ts';

export interface SafeChars {
  readonly set: CharSet;
  /** How many of them. */
  readonly maxChars: number;
  /** The bytes of the short match after any such text, at most. */
  readonly maxBytesToFinish: number;
}

const MAX_STATES = 64;
/** Few tokens are longer than this. */
const LONG_TOKEN_CHARS = 12;
const LEAST_WEIGHT = 12;
/** Most of any vocabulary is made of these, so they are what makes a set worth having. */
const COMMON: CharSet = /* @__PURE__ */ charsOf(' abcdefghijklmnopqrstuvwxyzабвгдежзийклмноп');
/** The space, digits, letters, and all beyond ASCII. */
const WORDY: CharSet = [32, 33, 48, 58, 65, 91, 97, 123, 0x80, 0x110000];

function weightOf(set: CharSet): number {
  return intersect(set, COMMON).reduce((sum, boundary, i) => sum + (i & 1 ? boundary : -boundary), 0);
}

/** Undefined if there is no such set, or only one too small to matter. */
export function safeCharsOf(terms: Terms, term: Term): SafeChars | undefined {
  const targets = [...new Set(edgesOf(terms, term).targets)].filter((target) => isLive(terms, target));
  const classes = targets.map((target) => charsTo(terms, term, target));
  const taken = unite(classes);
  if (weightOf(taken) < LEAST_WEIGHT) return undefined;
  let best: SafeChars | undefined;
  // An alternative that opens with a repeated set outlives whatever the other alternatives do.
  for (const option of !term.simple ? [] : term.kind === 'or' ? term.parts : [term]) {
    const first = option.kind === 'concat' ? option.parts[0] : option;
    if (
      first.kind !== 'repeat' ||
      first.max < LONG_TOKEN_CHARS ||
      weightOf(first.parts[0].set) <= weightOf(best?.set ?? [])
    )
      continue;
    best = { set: first.parts[0].set, maxChars: first.max, maxBytesToFinish: option.sampleBytes };
  }
  if (best && weightOf(best.set) === weightOf(taken)) return best;
  const all = explore(terms, term, taken);
  if (all.maxChars >= LONG_TOKEN_CHARS || classes.length === 1) return all;
  // Where some texts die, it is nearly always over punctuation.
  const words = explore(terms, term, intersect(taken, WORDY));
  if (words.maxChars >= LONG_TOKEN_CHARS && weightOf(words.set) > weightOf(best?.set ?? [])) return words;
  return (
    best ??
    explore(
      terms,
      term,
      classes.reduce((most, set) => (weightOf(set) > weightOf(most) ? set : most)),
    )
  );
}

/** Follows the set level by level, until it closes on itself, kills a state or meets too many. */
function explore(terms: Terms, start: Term, set: CharSet): SafeChars {
  const reached = new Set([start]);
  let maxBytesToFinish = start.sampleBytes;
  let maxChars = 0;
  for (let level = [start]; level.length > 0; maxChars++) {
    const next: Term[] = [];
    for (const term of level) {
      const { starts, targets } = edgesOf(terms, term);
      for (const [i, target] of targets.entries()) {
        if (reached.has(target) || intersect(set, [starts[i], starts[i + 1] ?? 0x110000]).length === 0) continue;
        if (reached.size > MAX_STATES || !isLive(terms, target)) return { set, maxChars, maxBytesToFinish };
        reached.add(target);
        next.push(target);
        maxBytesToFinish = Math.max(maxBytesToFinish, target.sampleBytes);
      }
    }
    level = next;
  }
  return { set, maxChars: Infinity, maxBytesToFinish };
}
