/** The constraint's editor: a textarea over a coloured copy of its text, with a refusal marked at its place. */

import { element, find, showStatus } from './dom.ts';
import type { Kind, Place } from './source-text.ts';

const JSON_PIECE =
  /(?<key>"(?:[^"\\\n]|\\.)*"(?=\s*:))|(?<string>"(?:[^"\\\n]|\\.)*")|(?<literal>[\w.+-]+)|[^"\w.+-]+|"/g;

const PLACEHOLDERS: Record<Kind, string> = {
  jsonSchema: 'A JSON Schema, or a response_format',
  regex: 'A regex',
  choice: 'One choice a line',
  grammar: 'A grammar in GBNF or Lark',
  substring: 'The text to quote from',
};

function coloured(kind: Kind, text: string): (Node | string)[] {
  if (kind !== 'jsonSchema') return [text];
  return Array.from(text.matchAll(JSON_PIECE), ({ 0: piece, groups = {} }) => {
    const role = Object.keys(groups).find((name) => groups[name] !== undefined);
    return role ? element('span', role, piece) : piece;
  });
}

export class Editor {
  readonly #input = find<HTMLTextAreaElement>('#source');
  readonly #copy = find('#source-marks');
  readonly #verdict = find('#verdict');
  readonly #kinds = find('#kinds');
  /** What was last written for each kind, so that switching loses nothing. */
  readonly #drafts: Record<Kind, string>;
  #kind: Kind = 'jsonSchema';

  constructor(drafts: Record<Kind, string>, onChange: () => void) {
    this.#drafts = drafts;
    this.#input.addEventListener('input', () => {
      drafts[this.#kind] = this.text;
      this.#paint();
      onChange();
    });
    this.#kinds.addEventListener('change', ({ target }) => {
      const kind = (target as HTMLInputElement).value as Kind;
      this.set(kind, drafts[kind]);
      onChange();
    });
  }

  get kind(): Kind {
    return this.#kind;
  }

  get text(): string {
    return this.#input.value;
  }

  set(kind: Kind, text: string): void {
    this.#kind = kind;
    this.#drafts[kind] = text;
    this.#input.value = text;
    this.#input.placeholder = PLACEHOLDERS[kind];
    for (const setting of document.querySelectorAll<HTMLElement>('.for-grammar')) setting.hidden = kind !== 'grammar';
    find<HTMLInputElement>(`[value=${kind}]`, this.#kinds).checked = true;
    this.#paint();
  }

  accept(message: string): void {
    this.#paint();
    this.#input.ariaInvalid = 'false';
    showStatus(this.#verdict, message);
  }

  refuse(message: string, place: Place | undefined): void {
    this.#paint(place);
    this.#input.ariaInvalid = 'true';
    const line = place && this.kind === 'jsonSchema' && this.text.slice(0, place.offset).split('\n').length;
    showStatus(this.#verdict, line ? `Line ${line}. ${message}` : message, true);
  }

  #paint(place?: Place): void {
    const { kind, text } = this;
    const start = place?.offset ?? text.length;
    const end = place ? start + Math.max(1, place.length) : text.length;
    this.#copy.replaceChildren(
      ...coloured(kind, text.slice(0, start)),
      place ? element('mark', '', ...coloured(kind, text.slice(start, end) || ' ')) : '',
      ...coloured(kind, text.slice(end)),
      // A last empty line has no height without this.
      '\n',
    );
  }
}
