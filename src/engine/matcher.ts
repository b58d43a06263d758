/** One sequence's place in a constraint. It holds a few pointers; all tables belong to the constraint. */
import { canEnd, type State } from '../../fsm/graph/state.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { type Automaton, BYTES_BETWEEN_MASKS, withinStack } from './automaton.ts';
import type { Closing } from './budget/closing.ts';
import { type Restriction, restrict } from './budget/restriction.ts';
import { blockAfter, blockAtStart, type OpenBlock } from './budget/text-caps.ts';
import { forcedTokens } from './forced-tokens.ts';
import { listMasks, type Mask, maskLogits, writeMasks } from './masks/token-set.ts';

export interface MatcherOptions {
  /** The output will be complete within this many tokens, EOS included. At least `constraint.minTokens`. */
  maxTokens?: number;
}

/** The history is an immutable list, so a fork shares it. */
interface History {
  readonly previous: History | undefined;
  readonly token: number;
  readonly count: number;
  /** Kept now and then only, since a state holds on to its part of the graph. The rest are found again. */
  readonly state: State | undefined;
  readonly closing: Closing | undefined;
  readonly block: OpenBlock | undefined;
  readonly isFinished: boolean;
}

const STEPS_PER_STATE = 16;
const CONTEXT_TOKENS = 4;

export class Matcher {
  readonly #automaton: Automaton;
  readonly #maxTokens: number;
  /** Whether anything but the constraint itself can narrow a mask. */
  readonly #isRestricted: boolean;
  #history: History;
  #state: State;
  /** Null where it is known that there is none. */
  #restriction: Restriction | null | undefined = undefined;

  /** @internal */
  constructor(automaton: Automaton, maxTokens: number) {
    this.#automaton = automaton;
    this.#maxTokens = maxTokens;
    this.#isRestricted = maxTokens < Infinity || automaton.hasCaps || !automaton.tables.hasEveryByte;
    this.#state = automaton.start;
    this.#history = {
      previous: undefined,
      token: -1,
      count: 0,
      state: this.#state,
      closing: undefined,
      block: automaton.hasCaps ? blockAtStart(automaton.graph, this.#state) : undefined,
      isFinished: false,
    };
  }

  /** @internal */
  get vocabulary(): Vocabulary {
    return this.#automaton.tables.vocabulary;
  }

  /** The text so far is complete, so EOS is allowed. */
  get canStop(): boolean {
    return canEnd(this.#state);
  }

  /** EOS was taken. From then on EOS alone is allowed. */
  get isFinished(): boolean {
    return this.#history.isFinished;
  }

  /** Writes the allowed tokens: token `t` is bit `t & 31` of word `t >>> 5`. Words past the vocabulary are cleared. */
  fillMask(words: Uint32Array): void {
    const { wordCount } = this.#automaton.tables.scanner;
    if (!(words?.length >= wordCount) || words.BYTES_PER_ELEMENT !== 4) {
      throw new RangeError(
        `fillMask needs a Uint32Array of at least ${wordCount} words: Math.ceil(vocabulary.size / 32).`,
      );
    }
    writeMasks(this.#masks(), words);
  }

  /** Sets the logit of every token that is not allowed to -Infinity. */
  applyMask(logits: Float32Array | Float64Array | number[]): void {
    const { scratch } = this.#automaton.tables;
    writeMasks(this.#masks(), scratch);
    maskLogits(scratch, logits);
  }

  /** The allowed tokens in ascending order if they are few; otherwise undefined, and `fillMask` is the way. */
  allowedTokens(): Int32Array | undefined {
    return listMasks(this.#masks());
  }

  /** Takes a token. Gives false, and changes nothing, if it is not allowed. */
  advance(token: number): boolean {
    const automaton = this.#automaton;
    const { vocabulary } = automaton.tables;
    if (token >>> 0 !== token || token >= vocabulary.size) return false;
    const previous = this.#history;
    const isEos = vocabulary.offsets[token] === vocabulary.offsets[token + 1] && vocabulary.eosTokenIds.includes(token);
    let state: State | null;
    let restriction: Restriction | null;
    try {
      automaton.begin(BYTES_BETWEEN_MASKS);
      if (isEos) state = this.canStop ? this.#state : null;
      else state = previous.isFinished ? null : automaton.step(this.#state, token);
      restriction = state && !isEos ? this.#restrict() : null;
      if (!state || restriction?.allows(token, state) === false) return false;
    } catch (error) {
      throw withinStack(error);
    }
    const count = previous.count + 1;
    this.#history = {
      previous,
      token,
      count,
      state: isEos || count % STEPS_PER_STATE === 0 ? state : undefined,
      closing: restriction?.closing.firstToken === token ? restriction.closing.afterToken : undefined,
      block:
        automaton.hasCaps && !isEos
          ? blockAfter(automaton.graph, this.#state, previous.block, automaton.symbolsOf(token), previous.count)
          : undefined,
      isFinished: isEos,
    };
    this.#state = state;
    this.#restriction = undefined;
    return true;
  }

  /** How many of the tokens would be accepted, one after another. Changes nothing. */
  validate(tokens: Iterable<number>): number {
    const trial = this.fork();
    for (const token of tokens) if (!trial.advance(token)) break;
    return trial.#history.count - this.#history.count;
  }

  /** The tokens that must come next, as the tokenizer would split them; never EOS. It does not take them. */
  forcedTokens(): number[] {
    if (this.isFinished) return [];
    const recent: number[] = [];
    for (let step = this.#history; step.previous && recent.length < CONTEXT_TOKENS; step = step.previous)
      recent.unshift(step.token);
    this.#automaton.begin(BYTES_BETWEEN_MASKS);
    const tokens = forcedTokens(this.#automaton, this.#state, recent);
    return tokens.slice(0, this.validate(tokens));
  }

  /** Takes back the last `count` tokens. */
  rollback(count: number): void {
    if (!(Number.isInteger(count) && count >= 0 && count <= this.#history.count)) {
      throw new RangeError(
        `Cannot roll back ${count} tokens: give a whole number from 0 to ${this.#history.count}, the tokens taken.`,
      );
    }
    let target = this.#history;
    for (let i = 0; i < count; i++) target = target.previous as History;
    const replay: number[] = [];
    let kept = target;
    for (; !kept.state; kept = kept.previous as History) replay.unshift(kept.token);
    this.#automaton.begin(BYTES_BETWEEN_MASKS);
    this.#state = replay.reduce((state, token) => this.#automaton.step(state, token) as State, kept.state);
    this.#history = target;
    this.#restriction = undefined;
  }

  /** An independent matcher at the same place. */
  fork(): Matcher {
    const copy = new Matcher(this.#automaton, this.#maxTokens);
    copy.#history = this.#history;
    copy.#state = this.#state;
    copy.#restriction = this.#restriction;
    return copy;
  }

  reset(): void {
    this.rollback(this.#history.count);
  }

  #restrict(): Restriction | null {
    const { closing, count, block, isFinished } = this.#history;
    if (!this.#isRestricted || isFinished) return null;
    if (this.#restriction === undefined) {
      const mustClose = block !== undefined && count >= block.closeAt;
      this.#restriction = restrict(this.#automaton, this.#state, closing, mustClose, this.#maxTokens - count);
    }
    return this.#restriction;
  }

  #masks(): Mask[] {
    const automaton = this.#automaton;
    if (this.#history.isFinished) return [automaton.tables.eosOnly];
    try {
      automaton.begin();
      const restriction = this.#restrict();
      if (restriction) return [restriction.mask];
      const state = this.#state;
      const masks = [automaton.maskOf(state)];
      for (let thread = state.others; thread; thread = thread.others) masks.push(automaton.maskOf(thread));
      return masks;
    } catch (error) {
      throw withinStack(error);
    }
  }
}
