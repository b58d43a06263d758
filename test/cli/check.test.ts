import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { file, tokenrail } from './support.ts';

const schema = { type: 'object', properties: { city: { enum: ['Zürich 🦀', 'a // b'] } }, required: ['city'] };
const clean = JSON.stringify(schema, null, 2);
const check = (content, ...argv) => tokenrail(['check', file('schema.json', content), ...argv]);
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('schema files as people save them', () => {
  test.each([
    ['clean', clean],
    ['a byte-order mark', `\ufeff${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['UTF-16 LE', utf16(`\ufeff${clean}`)],
    ['UTF-16 BE', utf16(`\ufeff${clean}`).swap16()],
    ['UTF-16 without a mark', utf16(clean)],
    ['UTF-32', Buffer.from(Uint32Array.from(`\ufeff${clean}`, (each) => each.codePointAt(0)).buffer)],
    ['comments and trailing commas', `// A city\r/* of two */${clean.replace('"city"\n', '"city",\n')}`],
    ['a response format', JSON.stringify({ type: 'json_schema', json_schema: { name: 'a', schema } })],
    ['its inner wrapper', JSON.stringify({ name: 'a', strict: true, schema })],
    ['a whole request', JSON.stringify({ messages: [], format: schema })],
  ])('%s', async (_, content) => {
    const codes = [];
    for (const city of ['Zürich 🦀', 'a // b', 'Bern'])
      codes.push((await check(content, '--text', JSON.stringify({ city }))).code);
    expect(codes).toEqual([0, 0, 1]);
  });

  test.each([
    [Buffer.from(clean, 'latin1'), 'schema.json:6:11: this is not valid UTF-8'],
    ['{\n  "type": "string"\n  "title": ""}', 'schema.json:3:3: invalid JSON: comma expected'],
    ['{\r\n“type”: 1}', 'schema.json:2:1: invalid JSON: strings take straight double quotes'],
    ['{"type":\u00a0"string"}', 'U+00A0'],
    ['```json\n{}\n```', 'Markdown fence'],
    ['{"maximum": NaN}', 'NaN is not a JSON value'],
    ['// nothing\n', 'is empty'],
    ['['.repeat(100_000), 'nested too deeply'],
  ])('a fault is named: %#', async (content, message) => {
    expect(await check(content)).toMatchObject({ code: 4, stderr: expect.stringContaining(message) });
  });

  test('__proto__ is a key like any other', async () => {
    const content = '{"type":"object","properties":{"__proto__":{"type":"null"}},"required":["__proto__"]}';
    expect((await check(content, '--text', '{"__proto__":null}')).code).toBe(0);
    expect((await check(content, '--text', '{"__proto__":1}')).code).toBe(1);
  });

  test('a reference to another file is read from --document', async () => {
    const path = file('main.json', '{"$ref": "age.json"}');
    const document = join(path, '../age.json');
    writeFileSync(document, '{"type": "integer", "maximum": 5}');
    expect((await tokenrail(['check', path])).code).toBe(3);
    expect((await tokenrail(['check', path, '--document', document, '--text', '5'])).code).toBe(0);
    expect((await tokenrail(['check', path, '--document', document, '--text', '6'])).code).toBe(1);
  });
});

describe('verdicts', () => {
  const recursive = '{\n  "type": "object",\n  "properties": {\n    "a/b": { "$ref": "#" }\n  }\n}';

  test('a refusal has its line, its pointer and the flag that lifts it', async () => {
    const { code, stderr } = await check(recursive);
    expect(code).toBe(3);
    expect(stderr).toMatch(/schema.json:4:5: .*#\/properties\/a~1b.*--max-depth/);
    expect(JSON.parse((await check(recursive, '--json')).stdout)).toMatchObject({
      compiles: false,
      error: { code: 'recursive', path: '#/properties/a~1b', line: 4, column: 5 },
    });
    expect((await check(recursive, '--max-depth', '2')).code).toBe(0);
  });

  test('a regex is refused at its offset', async () => {
    expect(await tokenrail(['check', '--regex', 'ab\\b'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('  ab\\b\n    ^'),
    });
  });

  test('a mismatch has its line and column', async () => {
    const { code, stdout } = await check(clean, file('a.json', utf16('\ufeff\r\n{\r\n  "city": "Zürich!"\r\n}\r\n')));
    expect(code).toBe(1);
    expect(stdout).toContain('a.json:3:18: The text does not match: "!" is not allowed here');
    expect((await check(clean, '--text', '{"city"')).stdout).toContain('it ends too early');
  });

  test('a text may be piped, and a value may start with a dash', async () => {
    expect((await tokenrail(['check', '--regex', '-?\\d+', '-'], { stdin: '-12\r\n' })).code).toBe(0);
    const { stdout } = await tokenrail(['check', '-c', 'yes', '-c', 'no', '-t', 'yet', '--json']);
    expect(JSON.parse(stdout)).toMatchObject({ compiles: true, matches: false, offset: 2 });
  });

  test('text from a file reaches the terminal without control characters', async () => {
    const results = [
      await check('{"properties":{"\\u001b[2J\u009b":{}},"type":"object"}'),
      await check(clean, '-t', '\x1b[2J\x07'),
    ];
    for (const { stdout, stderr } of results) {
      expect(stdout + stderr).toContain('\\u001b');
      expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
    }
  });
});

describe('the command line', () => {
  test.each([
    [['--help'], 0, 'Exit codes'],
    [['serve', '--help'], 0, '--api-key'],
    [['--version'], 0, '.'],
    [[], 2, 'Usage'],
    [['constructor'], 2, 'Unknown command'],
    [['check'], 2, 'Give a schema file'],
    [['check', '--shema', 'a'], 2, 'Unknown option --shema'],
    [['check', '--regex'], 2, 'needs a value'],
    [['check', '-r', 'a', '-c', 'a'], 2, 'only one'],
    [['check', '-r', 'a', '--max-depth', 'deep'], 2, 'whole number'],
    [['check', 'missing.json'], 4, 'no such file'],
    [['generate', 'Hi'], 2, '--model'],
    [['generate', 'Hi', '--model', 'missing'], 4, 'missing'],
    [['compile', '-r', 'a', '-o', 'a.bin'], 2, '--tokenizer'],
    [['serve', '-m', 'a', '--api-key', ''], 2, 'empty'],
    [['serve', '-m', 'a', '--cors', 'localhost:5173'], 2, 'origin'],
  ])('%j', async (argv, code, words) => {
    expect(await tokenrail(argv)).toMatchObject({ code, [code ? 'stderr' : 'stdout']: expect.stringContaining(words) });
  });

  test('the process ends with the exit code', () => {
    const argv = ['--import', 'tsx', 'src/cli/main.ts', 'check', '--regex', 'a+', '-'];
    const { status, stdout } = spawnSync(process.execPath, argv, { input: 'aab', encoding: 'utf8' });
    expect([status, stdout]).toEqual([1, expect.stringContaining('standard input:1:3')]);
  });
});
