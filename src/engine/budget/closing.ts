/** A text that finishes the output, as a list with one cell a symbol. Each cell knows the fewest tokens from it on. */
export class Closing {
  readonly symbol: number;
  readonly afterSymbol: Closing;
  /** Without EOS; Infinity if the vocabulary cannot spell the text. */
  tokenCount = Infinity;
  firstToken = -1;
  afterToken: Closing = this;

  /** Without `afterSymbol`, it is the end of the list. */
  constructor(symbol: number, afterSymbol?: Closing) {
    this.symbol = symbol;
    this.afterSymbol = afterSymbol ?? this;
    if (!afterSymbol) this.tokenCount = 0;
  }
}

export const CLOSED = /* @__PURE__ */ new Closing(-1);
