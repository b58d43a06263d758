/** A text that finishes the output, as a list with one cell a symbol. Each cell knows the fewest tokens from it on. */
export class Closing {
  readonly symbol: number;
  readonly afterSymbol: Closing;
  /** Without EOS; Infinity if the vocabulary cannot spell the text. */
  tokenCount = Infinity;
  firstToken = -1;
  afterToken: Closing = this;
  /** The last cell that was put before this one, so that closings such as `aaa"` and `aaaa"` share their cells. */
  extension: Closing | undefined = undefined;

  /** Without `afterSymbol`, it is the end of the list. */
  constructor(symbol: number, afterSymbol?: Closing) {
    this.symbol = symbol;
    this.afterSymbol = afterSymbol ?? this;
    if (!afterSymbol) this.tokenCount = 0;
  }
}

export const NO_SYMBOL = -1;

/** Stands for a text that was not written out. It has no first token, so a closing must be found anew there. */
export function uncountedClosing(bytes: number): Closing {
  const closing = new Closing(NO_SYMBOL);
  closing.tokenCount = bytes;
  return closing;
}
