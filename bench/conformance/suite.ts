/** Reads the required tests of the official JSON Schema Test Suite, one case for each test. */

import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Case } from '../support/corpus.ts';

const DRAFTS = {
  draft4: 'http://json-schema.org/draft-04/schema#',
  draft7: 'http://json-schema.org/draft-07/schema#',
  'draft2020-12': 'https://json-schema.org/draft/2020-12/schema',
};

interface Group {
  description: string;
  schema: boolean | object;
  tests: { description: string; data: unknown; valid: boolean }[];
}

/** Whether a schema refers to a document that it does not hold, or has a metaschema of its own. */
export function needsRemote(schema: unknown): boolean {
  const root = 'https://root.invalid/';
  const held = new Set([root, ...Object.values(DRAFTS).map((name) => `metaschema ${name}`)]);
  const needed: string[] = [];
  const documentOf = (reference: string, base: string) =>
    reference.startsWith('#') ? base : new URL(reference, base).href.split('#')[0];

  function visit(value: unknown, outerBase: string): void {
    if (typeof value !== 'object' || value === null) return;
    const { $id, id = $id, $ref, $dynamicRef, $schema } = value as Record<string, unknown>;
    const base = typeof id === 'string' ? documentOf(id, outerBase) : outerBase;
    held.add(base);
    if (typeof $schema === 'string') needed.push(`metaschema ${$schema}`);
    for (const reference of [$ref, $dynamicRef]) {
      // Before 2019-09 an id beside `$ref` is ignored, so either base may be the right one.
      if (typeof reference === 'string')
        needed.push(`${documentOf(reference, base)}\n${documentOf(reference, outerBase)}`);
    }
    for (const child of Object.values(value)) visit(child, base);
  }

  visit(schema, root);
  return needed.some((readings) => !readings.split('\n').some((document) => held.has(document)));
}

export function loadSuite(folder: string): (Case & { title: string })[] {
  return Object.entries(DRAFTS).flatMap(([draft, $schema]) =>
    readdirSync(join(folder, draft))
      .filter((file) => file.endsWith('.json') && file !== 'refRemote.json')
      .flatMap((file) => {
        const groups: Group[] = JSON.parse(readFileSync(join(folder, draft, file), 'utf8'));
        return groups.flatMap(({ description, schema, tests }, groupIndex) =>
          needsRemote(schema)
            ? []
            : tests.map((test, testIndex) => ({
                id: `${draft}/${basename(file, '.json')}/${groupIndex}/${testIndex}`,
                title: `${description}: ${test.description}`,
                schema: JSON.stringify(typeof schema === 'boolean' ? schema : { $schema, ...schema }),
                tests: [{ valid: test.valid, text: JSON.stringify(test.data) }],
              })),
        );
      }),
  );
}
