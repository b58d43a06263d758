/** A place in an output, and the questions that healing asks of it. It knows nothing of the kind of constraint. */
import { TokenLookup } from '../../../tokenizer/token-lookup.ts';
import type { Matcher } from '../../engine/index.ts';

/** Letters and digits. U+FFFD stands for part of a character, which is mostly a letter. */
export const WORD = /[\p{L}\p{N}\p{M}\ufffd]/u;

/** The likeliest to be allowed come first. */
const PROBES = ' \nae01",}]ABCDEFGHIJKLMNOPQRSTUVWXYZbcdfghijklmnopqrstuvwxyz23456789-_.:[{';

const COMMON_PROBE_COUNT = 10;

export class Place {
  readonly matcher: Matcher;
  readonly lookup: TokenLookup;
  readonly #lastToken: number | undefined;
  /** A fork that is still at this place. A token that it refuses leaves it so, and most are refused. */
  #trial: Matcher | undefined;

  constructor(matcher: Matcher, lastToken: number | undefined) {
    this.matcher = matcher;
    this.lookup = TokenLookup.of(matcher.vocabulary);
    this.#lastToken = lastToken;
  }

  /** Empty at the start of the output, and after a special token. */
  get lastCharacter(): string {
    return this.#lastToken === undefined ? '' : this.lookup.textOf(this.#lastToken).slice(-1);
  }

  allows(token: number): boolean {
    return this.#tryToken(token) !== undefined;
  }

  /** Whether the output can go on with this ASCII text. */
  allowsText(text: string): boolean {
    const trial = this.#tryToken(this.lookup.ofByte(text.charCodeAt(0)));
    if (!trial) return false;
    for (let i = 1; i < text.length; i++) if (!trial.advance(this.lookup.ofByte(text.charCodeAt(i)))) return false;
    return true;
  }

  allowsAny(texts: readonly string[]): boolean {
    return texts.some((text) => this.allowsText(text));
  }

  /** Undefined if the token is masked. */
  after(token: number): Place | undefined {
    const next = this.#tryToken(token);
    return next && new Place(next, token);
  }

  #tryToken(token: number): Matcher | undefined {
    const trial = this.#trial ?? this.matcher.fork();
    const isTaken = trial.advance(token);
    this.#trial = isTaken ? undefined : trial;
    return isTaken ? trial : undefined;
  }

  /** Whether two ASCII characters may come next, or one and EOS. It builds no mask. */
  get offersChoice(): boolean {
    return this.#allowsTwo(PROBES.length);
  }

  /** As `offersChoice`, but it sees only the choices of a string, a number, whitespace and punctuation. */
  get offersCommonChoice(): boolean {
    return this.#allowsTwo(COMMON_PROBE_COUNT);
  }

  #allowsTwo(probeCount: number): boolean {
    let ways = +this.matcher.canStop;
    for (let i = 0; i < probeCount && ways < 2; i++) ways += +this.allows(this.lookup.ofByte(PROBES.charCodeAt(i)));
    return ways === 2;
  }

  /** Whether a letter or a digit may come next. */
  get allowsWord(): boolean {
    const { bytes, offsets } = this.matcher.vocabulary;
    const isWordStart = (byte: number) => byte >= 0x80 || WORD.test(String.fromCharCode(byte));
    const allowed = this.matcher.allowedTokens();
    return (
      !allowed || allowed.some((token) => offsets[token] < offsets[token + 1] && isWordStart(bytes[offsets[token]]))
    );
  }
}
