/** JSON numbers that a double cannot hold: `1234567890123456789` parses as `1234567890123456800`. */

/** Only text with this many digits in a row, or so large an exponent, can hold one. */
const SUSPECT = /[\d.]{16}|\de[+-]?\d{3}/i;

/** The digits and exponent, without zeros that say nothing. */
function normalised(literal: string): string {
  const [, whole, fraction = '', exponent = 0] = /^-?(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(literal) ?? [];
  if (!whole) return literal;
  const digits = (whole + fraction).replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return end ? `${digits.slice(0, end)}e${+exponent - fraction.length + digits.length - end}` : '0';
}

export const mayLoseDigits = (json: string) => SUSPECT.test(json);

export const losesDigits = (literal: string) =>
  /^-?\d/.test(literal) && mayLoseDigits(literal) && normalised(literal) !== normalised(`${Number(literal)}`);

/** Templates take parsed values. So such a number passes through one as a stand-in, and is put back in its output. */
export class ExactNumbers {
  readonly #literals: string[] = [];
  /** The first nine of each stand-in's fifteen digits. */
  readonly #prefix = `${Math.floor(1e8 + Math.random() * 9e8)}`;

  /** Throws for text that is not JSON. */
  parse(json: string): unknown {
    const value = JSON.parse(json);
    if (!mayLoseDigits(json)) return value;
    let isInString = false;
    const replaced = json.replace(/\\.|"|-?\d[\d.e+-]*/gi, (part) => {
      if (part === '"') isInString = !isInString;
      return !isInString && losesDigits(part) ? this.#standIn(part) : part;
    });
    return JSON.parse(replaced);
  }

  /** A value with stand-ins for its BigInts. */
  adopt(value: unknown): unknown {
    const count = this.#literals.length;
    const json = JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? +this.#standIn(`${each}`) : each));
    return this.#literals.length > count ? JSON.parse(json) : value;
  }

  restore(text: string): string {
    if (!this.#literals.length) return text;
    return text.replace(new RegExp(`${this.#prefix}(\\d{6})`, 'g'), (all, index) => this.#literals[+index] ?? all);
  }

  #standIn(literal: string): string {
    return this.#prefix + `${this.#literals.push(literal) - 1}`.padStart(6, '0');
  }
}
