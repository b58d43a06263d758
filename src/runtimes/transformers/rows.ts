/**
 * Finds the matcher for each row that Transformers.js shows a processor. It gives only the row's tokens, prompt
 * included: no row id, no prompt length, and no sign that a new call has begun.
 */

import type { Matcher } from '../../engine/index.ts';

export type History = ArrayLike<number | bigint>;

/** How many prompts' searches `BranchingRows` remembers. More rows than this in one batch would lose their place. */
const MOST_SEARCHES = 1024;

export function refusedToken(token: number): Error {
  return new Error(
    `Token ${token} was generated although the constraint had masked it. A later logits processor must have ` +
      "masked every allowed token, or forced this one. Put tokenrail's processor last.",
  );
}

/** Versions 3 and 4 keep one array for each row and push to it, so the array itself names the row. */
export class GrowingRows {
  private readonly rows = new WeakMap<History, { matcher: Matcher; length: number }>();

  /** Undefined for an array that has not been added. */
  advance(history: History): Matcher | undefined {
    const row = this.rows.get(history);
    if (!row || history.length < row.length) return undefined;
    for (; row.length < history.length; row.length++) {
      const token = Number(history[row.length]);
      // A finished row is padded until the whole batch ends.
      if (!row.matcher.isFinished && !row.matcher.advance(token)) throw refusedToken(token);
    }
    return row.matcher;
  }

  add(history: History, matcher: Matcher): void {
    this.rows.set(history, { matcher, length: history.length });
  }
}

interface Beam {
  /** The caller's own array, which it may push to later. */
  history: History;
  matcher: Matcher;
}

/** The beams that grew from one prompt: those at the newest length, and their parents. */
interface Search {
  length: number;
  beams: Beam[];
  parents: Beam[];
}

/** Whether `history` is the beam, which is `length` long, and one more token. */
function continues(history: History, beam: Beam, length: number): boolean {
  // A beam whose array has grown belongs to `GrowingRows`, and another array is then another call.
  if (beam.history.length !== length) return false;
  for (let i = length - 1; i >= 0; i--) if (history[i] !== beam.history[i]) return false;
  return true;
}

/**
 * Version 2 copies a beam's array at every step, so a row is known by its content: one token more than a row of the
 * step before. Anything else is a new prompt.
 */
export class BranchingRows {
  /** The most recently used comes last. */
  private searches: Search[] = [];

  /** `onRefusal` hears of a history that continues a row with a token that the row's mask did not allow. */
  advance(history: History, onRefusal: (parent: Matcher, token: number) => void): Matcher | undefined {
    const { length } = history;
    const token = Number(history[length - 1]);
    for (let index = this.searches.length - 1; index >= 0; index--) {
      const search = this.searches[index];
      const isNextStep = length === search.length + 1;
      if (!isNextStep && length !== search.length) continue;
      const parent = (isNextStep ? search.beams : search.parents).find((beam) => continues(history, beam, length - 1));
      if (!parent) continue;
      const matcher = parent.matcher.fork();
      if (!matcher.isFinished && !matcher.advance(token)) {
        onRefusal(parent.matcher, token);
        continue;
      }
      if (isNextStep) Object.assign(search, { length, beams: [], parents: search.beams });
      search.beams.push({ history, matcher });
      this.searches.push(...this.searches.splice(index, 1));
      return matcher;
    }
    return undefined;
  }

  add(history: History, matcher: Matcher): void {
    // Rows whose arrays have grown will never be found by content.
    this.searches = this.searches.filter(({ beams, length }) => beams.some((beam) => beam.history.length === length));
    this.searches.push({ length: history.length, beams: [{ history, matcher }], parents: [] });
    if (this.searches.length > MOST_SEARCHES) this.searches.shift();
  }
}
