/**
 * Decides when a token budget binds, and what it then allows: the tokens after which a closing still fits.
 * The closing that was last shown to fit is carried along, and its next token is always allowed, so no mask is empty.
 */
import { SPECIAL } from '../../fsm/graph.ts';
import { type State, threadsOf } from '../../fsm/state.ts';
import type { Automaton } from './automaton.ts';
import type { Closing } from './closing.ts';
import { fits, fullWalk } from './full-walk.ts';
import { listed, Mask } from './token-set.ts';

/** What stands in for a state's own masks. */
export class Restriction {
  readonly closing: Closing;
  readonly #automaton: Automaton;
  readonly #state: State;
  /** The tokens that closing may take after the next one, or undefined if only `closing` is allowed. */
  readonly #room: number | undefined;
  #mask: Mask | undefined;

  constructor(automaton: Automaton, state: State, closing: Closing, room: number | undefined) {
    this.closing = closing;
    this.#automaton = automaton;
    this.#state = state;
    this.#room = room;
  }

  get mask(): Mask {
    if (!this.#mask) {
      const { closer, specials } = this.#automaton;
      const sets = this.#room === undefined ? [] : fullWalk(closer, specials, this.#state, this.#room);
      this.#mask = new Mask(this.closing.tokens > 0 ? [...sets, listed([this.closing.token])] : sets, 0);
    }
    return this.#mask;
  }

  /** Whether the mask has a token other than EOS, which leads to `next`. */
  allows(token: number, next: State): boolean {
    return token === this.closing.token || (this.#room !== undefined && fits(this.#automaton.closer, next, this.#room));
  }
}

/** Whether some token of the state's masks might leave more to close than there is room for. */
function mayBind(automaton: Automaton, state: State, room: number): boolean {
  for (let thread: State | null = state; thread; thread = thread.rest) {
    const head = automaton.standIn(thread);
    const mask = automaton.maskOf(thread.node, head);
    const left = head === thread.head ? room : room - Math.max(0, (thread.head?.size ?? 0) - (head?.size ?? 0));
    if (mask.worstBytes > left && automaton.worstTokens(thread.node, head, mask) > left) return true;
  }
  return false;
}

function isInCappedText(state: State): boolean {
  return threadsOf(state).some(({ node, head }) => node.capped && (!head?.accepting || node.next.kind === SPECIAL));
}

/**
 * Null if the state's own masks stand.
 * @param used The tokens so far.
 * @param left The tokens that remain, EOS included.
 */
export function restrict(
  automaton: Automaton,
  state: State,
  carried: Closing | undefined,
  used: number,
  left: number,
): Restriction | null {
  const mustClose = used >= automaton.cap && isInCappedText(state);
  // With bytes missing from the vocabulary, only a closing shows that a token is no dead end.
  if (!mustClose && automaton.tables.isComplete && (left === Infinity || !mayBind(automaton, state, left - 2)))
    return null;
  const own = automaton.closer.ofState(state);
  const closing = carried && carried.tokens <= own.tokens ? carried : own;
  return new Restriction(automaton, state, closing, mustClose ? undefined : Math.min(left - 2, Number.MAX_VALUE));
}
