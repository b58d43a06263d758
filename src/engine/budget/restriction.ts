/**
 * Decides when a token budget binds, and what it then allows: the tokens after which a closing still fits.
 * The closing that was last shown to fit is carried along, and its next token is always allowed, so no mask is empty.
 */

import type { State } from '../../../fsm/graph/state.ts';
import type { Automaton } from '../automaton.ts';
import { fits, fullWalk } from '../masks/full-walk.ts';
import { listed, Mask } from '../masks/token-set.ts';
import type { Closing } from './closing.ts';

/** What stands in for a state's own masks. */
export class Restriction {
  readonly closing: Closing;
  readonly #automaton: Automaton;
  readonly #state: State;
  /** The tokens that closing may take after the next one, or undefined if only `closing` is allowed. */
  readonly #closingTokens: number | undefined;
  #mask: Mask | undefined;

  constructor(automaton: Automaton, state: State, closing: Closing, closingTokens: number | undefined) {
    this.closing = closing;
    this.#automaton = automaton;
    this.#state = state;
    this.#closingTokens = closingTokens;
  }

  get mask(): Mask {
    if (!this.#mask) {
      const { closer, specials } = this.#automaton;
      const sets =
        this.#closingTokens === undefined ? [] : fullWalk(closer, specials, this.#state, this.#closingTokens);
      this.#mask = new Mask(this.closing.tokenCount > 0 ? [...sets, listed([this.closing.firstToken])] : sets, 0);
    }
    return this.#mask;
  }

  /** Whether the mask has a token other than EOS, which leads to `next`. */
  allows(token: number, next: State): boolean {
    return (
      token === this.closing.firstToken ||
      (this.#closingTokens !== undefined && fits(this.#automaton.closer, next, this.#closingTokens))
    );
  }
}

/** Whether some token of the state's masks might leave more to close than fits. */
function mayBind(automaton: Automaton, state: State, closingTokens: number): boolean {
  for (let thread: State | null = state; thread; thread = thread.others)
    if (!automaton.alwaysClosesIn(thread, closingTokens)) return true;
  return false;
}

/**
 * Null if the state's own masks stand.
 * @param mustClose A block of free text has used up its tokens.
 * @param tokensLeft EOS included.
 */
export function restrict(
  automaton: Automaton,
  state: State,
  carried: Closing | undefined,
  mustClose: boolean,
  tokensLeft: number,
): Restriction | null {
  // The next token and EOS take one each.
  const closingTokens = tokensLeft - 2;

  // With bytes missing from the vocabulary, only a closing shows that a token is no dead end.
  if (
    !mustClose &&
    automaton.tables.hasEveryByte &&
    (tokensLeft === Infinity || !mayBind(automaton, state, closingTokens))
  )
    return null;
  const own = automaton.closer.ofState(state);
  const closing = carried && carried.firstToken >= 0 && carried.tokenCount <= own.tokenCount ? carried : own;
  return new Restriction(automaton, state, closing, mustClose ? undefined : Math.min(closingTokens, Number.MAX_VALUE));
}
