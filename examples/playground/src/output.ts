/** One output's card: its tokens as they arrive, then whether the text is valid, and the timings. */

import { element, find, showStatus } from './dom.ts';
import type { Outcome, Timings, TokenReport } from './protocol.ts';
import { placeOfValue } from './source-text.ts';

function duration(milliseconds: number): string {
  const [value, unit] =
    milliseconds < 1
      ? [milliseconds * 1000, 'µs']
      : milliseconds < 1000
        ? [milliseconds, 'ms']
        : [milliseconds / 1000, 's'];
  return `${value.toFixed(value < 10 ? 1 : 0)} ${unit}`;
}

function timingRows(timings: Timings): HTMLElement[] {
  return Object.entries({
    Compile: duration(timings.compileMs),
    'Mask, a token': duration(timings.maskMs),
    'Model, a token': duration(timings.modelStepMs),
    'First token': duration(timings.firstTokenMs),
    'Tokens a second': timings.tokensPerSecond.toFixed(timings.tokensPerSecond < 10 ? 1 : 0),
  }).map(([name, value]) => element('div', '', element('dt', '', name), element('dd', '', value)));
}

export class Output {
  readonly card: HTMLElement;
  readonly #list: HTMLElement;
  readonly #onSelect: (token: TokenReport, index: number) => void;
  #tokens: TokenReport[] = [];
  #isOver = false;

  constructor(card: HTMLElement, onSelect: (token: TokenReport, index: number) => void) {
    this.card = card;
    this.#list = find('.tokens', card);
    this.#onSelect = onSelect;
  }

  clear(): void {
    this.#tokens = [];
    this.#isOver = false;
    this.#list.replaceChildren();
    this.card.classList.remove('outdated');
    this.card.querySelector('.timings')?.replaceChildren();
    this.#setVerdict('', '', '');
  }

  add(tokens: TokenReport[]): void {
    for (const token of tokens) this.#list.append(this.#draw(token, this.#tokens.push(token) - 1));
    this.#list.scrollTop = this.#list.scrollHeight;
    this.#setVerdict('Writing…', '', '');
  }

  finish({ finishReason, shortened, strayOffset, timings }: Outcome): void {
    this.#isOver = true;
    if (timings) find('.timings', this.card).replaceChildren(...timingRows(timings));
    if (strayOffset === undefined && shortened.length > 0) {
      this.#markShortened(shortened);
      const values = shortened.map((pointer) => pointer || 'the answer').join(', ');
      this.#setVerdict(
        '✓ Valid, but shortened',
        'good shortened',
        `The token budget changed ${values}. Raise Max tokens.`,
      );
      return;
    }
    if (strayOffset === undefined) {
      const note = finishReason === 'budget' ? 'The token budget ran low, so the output was closed early.' : '';
      this.#setVerdict('✓ Valid', 'good', note);
      return;
    }
    let end = 0;
    const stray = this.#tokens.findIndex(({ text }) => {
      end += text.length;
      return end > strayOffset;
    });
    this.#list.children[stray < 0 ? this.#tokens.length - 1 : stray]?.classList.add('stray');
    const note =
      stray < 0 ? 'It ends before it is complete.' : `It leaves the constraint at character ${strayOffset + 1}.`;
    this.#setVerdict('✗ Not valid', 'bad', note);
  }

  fail(message: string): void {
    this.#isOver = true;
    this.#setVerdict('Failed', 'bad', '');
    showStatus(find('.note', this.card), message, true);
  }

  stop(): void {
    if (!this.#isOver && this.#tokens.length > 0) this.#setVerdict('Stopped', '', '');
  }

  /** The constraint has changed, so the verdict on this output says nothing about it. */
  outdate(): void {
    this.#isOver = true;
    this.card.classList.add('outdated');
    this.#setVerdict(this.#tokens.length > 0 ? 'Outdated' : '', '', '');
  }

  #markShortened(pointers: string[]): void {
    const output = this.#tokens.map(({ text }) => text).join('');
    const places = pointers.map((pointer) => placeOfValue(output, pointer));
    let start = 0;
    for (const [index, { text }] of this.#tokens.entries()) {
      const end = start + text.length;
      const isInside = places.some(({ offset, length }) => end > offset && start < offset + length);
      this.#list.children[index].classList.toggle('shortened', isInside);
      start = end;
    }
  }

  /** Selects the first token at which the model was healed or overruled, or else the one it was least sure of. */
  selectTelling(): void {
    const healed = this.#tokens.findIndex(({ unhealed }) => unhealed !== undefined);
    const overruled = healed >= 0 ? healed : this.#tokens.findIndex(({ favourites }) => favourites[0].isMasked);
    const least = Math.min(...this.#tokens.map(({ probability }) => probability));
    const index = overruled >= 0 ? overruled : this.#tokens.findIndex(({ probability }) => probability === least);
    (this.#list.children[index] as HTMLElement | undefined)?.click();
  }

  #setVerdict(badge: string, tone: string, note: string): void {
    Object.assign(find('.badge', this.card), { textContent: badge, className: `badge ${tone}` });
    showStatus(find('.note', this.card), note);
  }

  /** A span and not a button, because a token may hold a line break. */
  #draw(token: TokenReport, index: number): HTMLElement {
    const drawn = element('span', 'token', token.isFragment ? '' : token.text || token.label);
    if (!token.text) drawn.classList.add(token.isFragment ? 'fragment' : 'end');
    if (token.isFragment) drawn.ariaLabel = token.label;
    drawn.classList.toggle('healed', token.unhealed !== undefined);
    drawn.classList.toggle('line-break', token.text.includes('\n'));
    drawn.classList.toggle('blank', token.text.trim() === '');
    drawn.classList.toggle('forced', token.isForced);
    drawn.style.setProperty('--probability', String(token.probability));
    Object.assign(drawn, { role: 'button', tabIndex: index === 0 ? 0 : -1, ariaPressed: 'false' });
    drawn.addEventListener('click', () => {
      document.querySelector('.token[aria-pressed=true]')?.setAttribute('aria-pressed', 'false');
      drawn.ariaPressed = 'true';
      this.#onSelect(token, index);
    });
    drawn.addEventListener('keydown', (event) => {
      const targets: Record<string, Element | null> = {
        ArrowLeft: drawn.previousElementSibling,
        ArrowRight: drawn.nextElementSibling,
        Enter: drawn,
        ' ': drawn,
      };
      const target = targets[event.key] as HTMLElement | null | undefined;
      if (!target) return;
      event.preventDefault();
      target.focus();
      target.click();
    });
    return drawn;
  }
}
