/** Builds what nearly every constraint needs of a vocabulary, by writing one output that has the usual lexemes. */

import { toBytes } from '../../fsm/bytes.ts';
import { ROOT_PREFIX } from '../../wasm/trie/layout.ts';
import { Automaton } from './automaton.ts';
import { Matcher } from './matcher.ts';
import type { Tables } from './tables.ts';

const string = { type: 'string' };
const USUAL_SCHEMA = {
  type: 'object',
  properties: {
    name: string,
    note: { type: 'string', maxLength: 40 },
    kind: { enum: ['one', 'other', null] },
    count: { type: 'integer' },
    score: { type: 'number' },
    when: { type: 'string', format: 'date-time' },
    list: { type: 'array', items: { type: 'object', properties: { on: { type: 'boolean' } } } },
    tags: { type: 'object', additionalProperties: string },
  },
  required: ['name'],
};
const USUAL_OUTPUT = `{"name": "A \\"é\\"", "note": "a", "kind": "one", "count": -12, "score": 0.5,
  "when": "2001-02-03T04:05:06Z", "list": [{"on": true}, {}], "tags": {"a":"b"}}`;
const AMPLE_TOKENS = 10_000;

/** Each step is short. */
export function* warmUpSteps(tables: Tables): Generator<void> {
  const { vocabulary } = tables;
  yield* vocabulary.prepareEncoder();
  if (!tables.hasEveryByte) return;
  const mask = new Uint32Array(tables.scanner.wordCount);
  for (const keyOrder of ['declared', 'any'] as const) {
    const matcher = new Matcher(new Automaton(tables, { jsonSchema: USUAL_SCHEMA, keyOrder }), AMPLE_TOKENS);
    for (const byte of toBytes(USUAL_OUTPUT)) {
      yield;
      matcher.fillMask(mask);
      matcher.forcedTokens();
      const { trie } = tables.scanner.root;
      matcher.advance(trie.tokenAt(trie.child(ROOT_PREFIX, byte.charCodeAt(0))));
    }
  }
}
