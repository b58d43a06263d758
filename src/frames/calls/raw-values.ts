/**
 * Says what a value without delimiters is. In `<parameter=k>⏎123⏎</parameter>` the text alone cannot tell a number from
 * a string, so the tool's schema is asked, through its constraint for JSON. Where it allows both, the value is the one
 * that a template would write so: `123` and `null` are no strings, but `1.50` is one. Such places are reported.
 *
 * Where one member's type can depend on another's, the rest of the call is held back and settled at its end.
 */

import type { Constraint } from '../../engine/index.ts';
import { insideQuotes } from './spellings.ts';

/** Keywords of a tool's own schema that can tie its members together. */
const TYING = /^(anyOf|oneOf|allOf|not|if|enum|const|dependen.*|unevaluated.*|\$.*[rR]ef)$/;

export interface Ambiguity {
  key: string;
  text: string;
  /** The reading that was taken. */
  json: string;
}

/** A value's readings as JSON, the likelier first. */
type Doubt = Omit<Ambiguity, 'json'> & { readings: string[] };

export class RawValues {
  readonly ambiguities: Ambiguity[] = [];
  /** What ends the latest value's JSON. */
  closing = '';

  readonly #compile: () => Constraint;
  readonly #constants: Record<string, boolean | null>;
  readonly #isTied: boolean;
  #constraint: Constraint | undefined;
  #key = '';
  #held = '';
  #kind: 'string' | 'json' | 'either' | undefined;
  /** The JSON that was passed on, and from the first doubt on, what was not. */
  #passed = '{';
  readonly #waiting: (string | Doubt)[] = [];

  /** @param compile The tool's parameters as JSON, with keys in any order. */
  constructor(schema: object, constants: Record<string, boolean | null>, compile: () => Constraint) {
    this.#compile = compile;
    this.#constants = constants;
    this.#isTied = Object.keys(schema).some((keyword) => TYING.test(keyword));
  }

  /** Gives the JSON back, unless it has to wait. */
  pass(json: string): string {
    if (this.#waiting.length) this.#waiting.push(json);
    else if (this.#isTied) this.#passed += json;
    return this.#waiting.length ? '' : json;
  }

  /** @param key As JSON. */
  begin(key: string): void {
    this.#key = key;
    this.#held = '';
    this.#kind = undefined;
  }

  /** Takes more of the value's text, and gives the JSON that is sure. */
  push(text: string): string {
    if (this.#kind === 'string') return insideQuotes(text);
    if (this.#kind === 'json') return text;
    this.#held += text;
    const held = this.#held;
    if (this.#kind === 'either') return '';
    if (/^[[{]/.test(held) && this.#allows(`{${this.#key}:${held[0]}`)) {
      this.#kind = this.#allows(`{${this.#key}:"`) ? 'either' : 'json';
      return this.#kind === 'json' ? held : '';
    }
    if (/^[-\d][-+\d.e]{0,400}$/i.test(held) || Object.keys(this.#constants).some((word) => word.startsWith(held)))
      return '';
    this.#kind = 'string';
    return `"${insideQuotes(held)}`;
  }

  /** The JSON of a value that was held, already passed. */
  end(): string {
    const text = this.#held;
    this.closing = this.#kind === 'string' ? '"' : '';
    if (this.#kind === 'string' || this.#kind === 'json') return '';
    const other = Object.hasOwn(this.#constants, text) ? `${this.#constants[text]}` : text;
    const all = [...(isJson(other) && !/\s$/.test(other) ? [other] : []), JSON.stringify(text)];
    if (/^[-\d]/.test(text) && `${+text}` !== text.replace(/e-0(?=\d$)/, 'e-')) all.reverse();
    const fits = (json: string) => [...',}'].some((mark) => this.#allows(`{${this.#key}:${json}${mark}`));
    const readings = all.length > 1 ? all.filter(fits) : all;
    const doubt = { key: JSON.parse(this.#key), text, readings };
    if (readings.length > 1 && this.#isTied) {
      this.#waiting.push(doubt);
      return '';
    }
    if (readings.length > 1) this.ambiguities.push({ key: doubt.key, text, json: readings[0] });
    return this.pass(readings[0] ?? all[0]);
  }

  /** All that was held back, with the likeliest readings that the schema allows together. */
  settle(): string {
    const waiting = this.#waiting;
    const search = (json: string, from: number): string | undefined => {
      let at = from;
      let text = json;
      while (typeof waiting[at] === 'string') text += waiting[at++];
      const doubt = waiting[at] as Doubt | undefined;
      if (!this.#allows(doubt ? text : `${text}}`)) return undefined;
      if (!doubt) return text;
      for (const reading of doubt.readings) {
        const whole = search(text + reading, at + 1);
        if (whole === undefined) continue;
        const rest = whole.slice(text.length + reading.length);
        if (doubt.readings.every((other) => this.#allows(`${text}${other}${rest}}`)))
          this.ambiguities.unshift({ key: doubt.key, text: doubt.text, json: reading });
        return whole;
      }
      return undefined;
    };
    if (!waiting.length) return '';
    const likeliest = () => waiting.map((each) => (typeof each === 'string' ? each : each.readings[0])).join('');
    return search(this.#passed, 0)?.slice(this.#passed.length) ?? likeliest();
  }

  /** Whether some arguments start so. */
  #allows(json: string): boolean {
    this.#constraint ??= this.#compile();
    const check = this.#constraint.checkText(json);
    return check.valid || check.offset === json.length;
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
