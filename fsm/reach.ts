/** Finds characters that a term survives in any order, so that all texts made of them can be accepted at once. */
import { type CharSet, intersect } from './char-set.ts';
import { charsTo, edgesOf } from './derivative.ts';
import { isLive } from './sample.ts';
import type { Term, Terms } from './terms.ts';

export interface Reach {
  readonly set: CharSet;
  /** How many of them. */
  readonly room: number;
  /** The bytes of the short match after any such text, at most. */
  readonly bytes: number;
}

const MAX_STATES = 24;
/** Most of any vocabulary is made of these, so they are what makes a set worth having. */
const COMMON: CharSet = [97, 123, 0x400, 0x420];

function weightOf(set: CharSet): number {
  return intersect(set, COMMON).reduce((sum, boundary, i) => sum + (i & 1 ? boundary : -boundary), 0);
}

/** Undefined if there is no such set, or only one too small to matter. */
export function reachOf(terms: Terms, term: Term): Reach | undefined {
  let best: Reach | undefined;
  let weight = 12;
  // An alternative that opens with a repeated set outlives whatever the other alternatives do.
  for (const option of !term.simple ? [] : term.kind === 'or' ? term.parts : [term]) {
    const first = option.kind === 'concat' ? option.parts[0] : option;
    if (first.kind !== 'repeat' || first.max < MAX_STATES || weightOf(first.parts[0].set) <= weight) continue;
    best = { set: first.parts[0].set, room: first.max, bytes: option.bytes };
    weight = weightOf(best.set);
  }
  if (best) return best;
  let set: CharSet | undefined;
  for (const target of new Set(edgesOf(terms, term).targets)) {
    const chars = charsTo(terms, term, target);
    if (weightOf(chars) > weight && isLive(terms, target)) [set, weight] = [chars, weightOf(chars)];
  }
  return set && explore(terms, term, set);
}

/** Follows the set level by level, until it closes on itself, kills a state or meets too many. */
function explore(terms: Terms, start: Term, set: CharSet): Reach {
  const reached = new Set([start]);
  let bytes = start.bytes;
  let room = 0;
  for (let level = [start]; level.length > 0; room++) {
    const next: Term[] = [];
    for (const term of level) {
      const { starts, targets } = edgesOf(terms, term);
      for (const [i, target] of targets.entries()) {
        if (reached.has(target) || intersect(set, [starts[i], starts[i + 1] ?? 0x110000]).length === 0) continue;
        if (reached.size > MAX_STATES || !isLive(terms, target)) return { set, room, bytes };
        reached.add(target);
        next.push(target);
        bytes = Math.max(bytes, target.bytes);
      }
    }
    level = next;
  }
  return { set, room: Infinity, bytes };
}
