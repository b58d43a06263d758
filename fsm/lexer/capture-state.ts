/** For a lexeme whose text decides what may follow it, as a key that must not come again does. */

import type { Bytes } from '../bytes.ts';
import { LexerState } from './lexer-state.ts';

/** Reads like `base`, and remembers what it read. */
export class CaptureState extends LexerState {
  readonly base: LexerState;
  readonly text: Bytes;

  constructor(base: LexerState, text: Bytes) {
    super();
    this.base = base;
    this.text = text;
    this.accepting = base.accepting;
    this.bytesToFinish = base.bytesToFinish;
    this.loop = base.loop;
    this.maxLoopChars = base.maxLoopChars;
  }

  step(byte: number): LexerState | null {
    const next = this.base.step(byte);
    return next && new CaptureState(next, this.text + String.fromCharCode(byte));
  }

  closing(): Bytes {
    return this.base.closing();
  }

  override key(): string {
    return JSON.stringify(this.text);
  }
}
