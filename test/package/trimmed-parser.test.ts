import { createRequire } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import whole from 'regexp-tree/dist/parser/index.js';
import { build } from 'tsdown';
import { beforeAll, expect, it } from 'vitest';
import { normalise } from '../../src/regex/source.ts';
import { regexArbitrary } from '../../src/testing/index.ts';
import { trimRegexpTree } from '../../tsdown.config.ts';
import { ROOT, scratchFolder } from './support.ts';

const require = createRequire(import.meta.url);
const outDir = scratchFolder();
let trimmed: typeof whole;

beforeAll(async () => {
  const entry = { parser: require.resolve('regexp-tree/dist/parser/index.js') };
  const options = { config: false, cwd: ROOT, dts: false, logLevel: 'error', format: 'cjs' } as const;
  await build({ ...options, entry, outDir, deps: { onlyBundle: false }, plugins: [trimRegexpTree] });
  trimmed = require(join(outDir, 'parser.cjs'));
});

/** The tree, with each Unicode property reduced to what the translator reads from it. */
function parse(parser: typeof whole, pattern: string): string {
  return JSON.stringify(parser.parse(`/${normalise(pattern, true)}|/u`), (_, node) =>
    node?.type === 'UnicodeProperty'
      ? [node.negative, node.shorthand || node.binary ? node.value : `${node.name}=${node.value}`]
      : node,
  );
}

it.each([
  String.raw`^(?<year>\d{4})-(?P<été>\d\d)$`,
  String.raw`\p{L}\P{Ll}\p{Emoji}\p{Script=Greek}\P{gc=Nd}[\p{scx=Han}\P{ASCII}]`,
  String.raw`[]a[^][\w-.\b]\0\cA/`,
])('parses %s as the whole parser does', (pattern) => {
  expect(parse(trimmed, pattern)).toBe(parse(whole, pattern));
});

it('parses generated patterns as the whole parser does', () => {
  const agrees = (pattern: string) => void expect(parse(trimmed, pattern)).toBe(parse(whole, pattern));
  fc.assert(fc.property(regexArbitrary(), agrees), { seed: 1, numRuns: 1000 });
});
