/** Earley's algorithm as the textbooks have it, with nothing shared or cached. */

import type { Atom, Productions } from './productions.ts';

interface Item {
  readonly rule: string | undefined;
  readonly body: readonly Atom[];
  readonly dot: number;
  /** Undefined for the chart that holds the item. */
  readonly origin: Chart | undefined;
}

export interface Rules {
  readonly productions: Productions;
  /** Whether an atom is read from the input, and not derived. */
  isLeaf(atom: Atom): boolean;
  /** Whether a leaf can be passed without any input. */
  isOptional(atom: Atom): boolean;
}

/** The items after some input. */
export class Chart {
  readonly #rules: Rules;
  readonly #items: Item[] = [];

  private constructor(rules: Rules, seeds: readonly Item[]) {
    this.#rules = rules;
    const items = this.#items;
    const known = new Map<readonly Atom[], Item[]>();
    const add = (item: Item): void => {
      const alike = known.get(item.body) ?? [];
      if (alike.some(({ dot, origin }) => dot === item.dot && origin === item.origin)) return;
      known.set(item.body, [...alike, item]);
      items.push(item);
    };
    const emptyRules = new Set<Atom | undefined>();
    seeds.forEach(add);
    for (const item of items) {
      const { rule, body, dot, origin } = item;
      const atom: Atom | undefined = body[dot];
      if (atom === undefined) {
        if (!origin) emptyRules.add(rule);
        if (rule !== undefined) (origin ?? this).#moved((waited) => waited === rule, origin).forEach(add);
        continue;
      }
      if (rules.isLeaf(atom) ? rules.isOptional(atom) : emptyRules.has(atom)) add({ ...item, dot: dot + 1 });
      if (rules.isLeaf(atom)) continue;
      for (const option of rules.productions.get(atom as string) ?? [])
        add({ rule: atom as string, body: option, dot: 0, origin: undefined });
    }
  }

  static before(rules: Rules, start: string): Chart {
    return new Chart(rules, [{ rule: undefined, body: [start], dot: 0, origin: undefined }]);
  }

  get isComplete(): boolean {
    return this.#items.some(({ rule, dot }) => rule === undefined && dot === 1);
  }

  /** The leaves that may come next. */
  get expected(): Atom[] {
    const atoms = this.#items.flatMap(({ body, dot }) => body[dot] ?? []);
    return [...new Set(atoms)].filter((atom) => this.#rules.isLeaf(atom));
  }

  /** The chart after an input that is each of the leaves which pass the test. Undefined if there is none. */
  after(test: (leaf: Atom) => boolean): Chart | undefined {
    const seeds = this.#moved((atom) => this.#rules.isLeaf(atom) && test(atom), this);
    return seeds.length > 0 ? new Chart(this.#rules, seeds) : undefined;
  }

  #moved(test: (atom: Atom) => boolean, self: Chart | undefined): Item[] {
    return this.#items
      .filter(({ body, dot }) => dot < body.length && test(body[dot]))
      .map((item) => ({ ...item, dot: item.dot + 1, origin: item.origin ?? self }));
  }
}
