/**
 * Decides when a token budget binds, and what it then allows: the tokens after which a closing still fits.
 * The closing that was last shown to fit is carried along, and its next token is always allowed, so no mask is empty.
 */
import { SPECIAL } from '../../fsm/graph.ts';
import { type State, threadsOf } from '../../fsm/state.ts';
import type { Automaton } from './automaton.ts';
import type { Closing } from './closing.ts';
import { fullWalk } from './full-walk.ts';
import { listed, Mask } from './token-set.ts';

export interface Restriction {
  readonly mask: Mask;
  readonly closing: Closing;
  /** The budget ruled out a token that the constraint allows. */
  readonly isNarrowed: boolean;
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
 * What replaces the state's own masks, or undefined if they stand.
 * @param used The tokens so far.
 * @param left The tokens that remain, EOS included.
 */
export function restrict(
  automaton: Automaton,
  state: State,
  carried: Closing | undefined,
  used: number,
  left: number,
): Restriction | undefined {
  const { tables, closer } = automaton;
  const mustClose = used >= automaton.cap && isInCappedText(state);
  // With bytes missing from the vocabulary, only a closing shows that a token is no dead end.
  const room = Math.min(left - 2, Number.MAX_VALUE);
  if (!mustClose && tables.isComplete && (left === Infinity || !mayBind(automaton, state, room))) return undefined;
  const own = closer.ofState(state);
  const closing = carried && carried.tokens <= own.tokens ? carried : own;
  const next = closing.tokens > 0 ? [listed([closing.token])] : [];
  if (mustClose) return { mask: new Mask(next, 0), closing, isNarrowed: false };
  const { sets, isNarrowed } = fullWalk(automaton, state, room);
  return { mask: new Mask([...sets, ...next], 0), closing, isNarrowed };
}
