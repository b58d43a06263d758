import { describe, expect, test } from 'vitest';
import { file, tokenrail } from './support.ts';

const check = (...argv) => tokenrail(['check', ...argv]);
const codes = (argv, ...texts) => Promise.all(texts.map(async (text) => (await check(...argv, '-t', text)).code));

describe('choices from a file', () => {
  test.each([
    ['lines', 'да\n[A] no, never\n'],
    ['lines with margins', '\ufeff\r\n  да \t\r\n\r\n[A] no, never\u00a0\r\n\x1a'],
    ['a bracket first', '[A] no, never\rда'],
    ['UTF-16', Buffer.from('\ufeffда\r\n[A] no, never', 'utf16le')],
    ['a JSON array', '// Two\n["да", "[A] no, never",]'],
  ])('%s', async (_, content) => {
    const argv = ['--choices', file('choices.txt', content)];
    expect(await codes(argv, 'да', '[A] no, never', 'да ', '')).toEqual([0, 0, 1, 1]);
    expect((await check(...argv)).stderr).toBe('');
  });

  test.each([
    ['["a",\n"b" "c"]', ':2:5: invalid JSON'],
    ['["a", 2]', ':1:7: each choice must be a string'],
    ['{"choices": ["a"]}', 'expected a JSON array'],
    [' \n', 'holds no choices'],
    [Buffer.from('a\né', 'latin1'), ':2:1: this is not valid UTF-8'],
  ])('a fault is named: %#', async (content, words) => {
    expect(await check('--choices', file('a.txt', content))).toMatchObject({
      code: 4,
      stderr: expect.stringContaining(words),
    });
  });
});

test.each([
  [['--regex', '/\\d{4}/'], 'slashes'],
  [['--regex', '/yes|no/i'], '(?i)'],
  [['--choice', 'a,b'], 'repeat --choice'],
  [['--choice', 'a, b'], 'repeat --choice'],
  [['-c', 'a,b', '-c', 'c'], 'repeat --choice'],
  [['--regex', '/usr/\\w+'], undefined],
  [['-c', 'Paris, France', '-c', '1,000'], undefined],
])('warns of %j: %s', async (argv, words) => {
  const { code, stderr, stdout } = await check(...argv, '--json');
  expect([code, stderr]).toEqual([0, words ? expect.stringContaining(words) : '']);
  expect(JSON.parse(stdout).warnings).toHaveLength(words ? 1 : 0);
});

test('a schema may be inline, and its warnings are printed', async () => {
  expect(await codes(['--schema', ' {"type": "integer"}'], '1', 'x')).toEqual([0, 1]);
  expect((await check('--schema', '{"type": integer}')).stderr).toContain('--schema:1:10: invalid JSON');
  expect((await check('{"type": "string", "maxlength": 3}')).stderr).toMatch(/Warning.*maxlength/);
});

test('--key-order any', async () => {
  const schema = '{"type":"object","properties":{"a":{"const":1},"b":{"const":2}},"required":["a","b"]}';
  expect(await codes([schema], '{"b":2,"a":1}')).toEqual([1]);
  expect(await codes([schema, '--key-order', 'any'], '{"b":2,"a":1}')).toEqual([0]);
  expect((await check(schema, '--key-order', 'sorted')).code).toBe(2);
});

describe('grammars', () => {
  const gbnf = '# Lists\r\nroot ::= line+\r\nline ::= word "\\n"\r\nword ::= [a-z]+\r\n';

  test('come from a file, inline or a saved request, with a dialect and a start', async () => {
    expect(await codes([file('a.gbnf', `\ufeff${gbnf}`)], 'a\n', 'a')).toEqual([0, 1]);
    expect(await codes(['--grammar', file('a', gbnf), '--start', 'word'], 'a\n', 'a')).toEqual([1, 0]);
    expect(await codes(['-g', 'start: "a"+', '--dialect', 'lark'], 'aa', 'b')).toEqual([0, 1]);
    expect(await codes([JSON.stringify({ messages: [], grammar: gbnf })], 'a\n', 'a')).toEqual([0, 1]);
    expect((await check('-g', 'start: "a"+', '--dialect', 'gbnf')).code).toBe(3);
    expect((await check('-r', 'a', '--start', 'a')).code).toBe(2);
    expect((await check('-g', 'missing.gbnf')).code).toBe(4);
  });

  test('are refused at a line and column', async () => {
    const path = file('a.gbnf', gbnf.replace('word "', 'wrd "'));
    expect(await check('-g', path)).toMatchObject({ code: 3, stderr: expect.stringMatching(/a\.gbnf:3:10: .*wrd/) });
    expect(JSON.parse((await check('-g', path, '--json')).stdout).error).toMatchObject({ line: 3, column: 10 });
    expect((await check('-g', 'top ::= "a"')).stderr).toContain('--start');
  });

  test('may name tokens, though check has no model', async () => {
    expect((await check('-g', 'root ::= <think> [a-z]* <[1000]> "<b>"')).code).toBe(0);
    expect(await codes(['-g', 'root ::= "<b>" [a-z]'], '<b>a')).toEqual([0]);
  });

  test("a file's last blank lines count only where the constraint wants them", async () => {
    const piped = async (argv, stdin) => (await tokenrail(['check', ...argv, '-'], { stdin })).code;
    expect(await piped(['-g', gbnf], 'a\nb\n\n\n')).toBe(0);
    expect(await piped(['-c', 'yes'], 'yes\r\n\r\n \r\n')).toBe(0);
    expect(await piped(['-c', 'yes'], 'yes \n')).toBe(1);
  });
});

test('a substring comes from a file or inline, and a missing file is no text', async () => {
  for (const given of ['It was cold.', file('notes.txt', 'It was cold.\n')]) {
    expect(await codes(['--substring', given], 'was co', 'warm')).toEqual([0, 1]);
  }
  expect((await check('--substring', 'my notes.txt')).code).toBe(4);
});

describe('a mismatch names its cause', () => {
  const pet = (kind, more) => ({ type: 'object', properties: { kind: { const: kind }, ...more }, required: ['kind'] });
  const schema = JSON.stringify({
    type: 'object',
    properties: {
      name: { type: 'string', minLength: 2, pattern: '^[A-Z]' },
      age: { $ref: '#/$defs/age' },
      born: { type: 'string', format: 'date' },
      tags: { type: 'array', items: { enum: ['a', 'b'] }, minItems: 1, uniqueItems: true },
      pet: { anyOf: [pet('cat'), pet('dog', { legs: { type: 'integer', multipleOf: 2 } })] },
      box: { type: 'object', properties: {}, additionalProperties: false },
    },
    required: ['name', 'age'],
    $defs: { age: { type: 'integer', minimum: 18 } },
  });
  const mia = { name: 'Mia', age: 31 };

  test.each([
    [{ name: 'Mia' }, '# is missing the required key "age"'],
    [{ age: 31 }, 'required key "name"'],
    [{ ...mia, name: 'M' }, '#/name fails "minLength": 2'],
    [{ ...mia, name: 'mia' }, '#/name fails "pattern"'],
    [{ ...mia, age: 1 }, '#/age fails "minimum": 18'],
    [{ ...mia, age: '31' }, '#/age fails "type"'],
    [{ ...mia, born: '2023-02-30' }, '#/born fails "format"'],
    [{ ...mia, tags: [] }, '"minItems"'],
    [{ ...mia, tags: ['a', 'a'] }, '"uniqueItems"'],
    [{ ...mia, tags: ['a', 'c'] }, '#/tags/1 fails "enum"'],
    [{ ...mia, pet: { kind: 'dog', legs: 3 } }, '#/pet/legs fails "multipleOf"'],
    [{ ...mia, pet: 1 }, '#/pet fits none of "anyOf"'],
    [{ ...mia, box: { a: 1 } }, '"a", which "additionalProperties"'],
    [{ ...mia, job: 1 }, '--extra-properties'],
    [{ age: 31, name: 'Mia' }, '--key-order any'],
  ])('%j', async (value, words) => {
    const { reasons } = JSON.parse((await check(schema, '-t', JSON.stringify(value), '--json')).stdout);
    expect(reasons[0].message).toContain(words);
    expect((await check(schema, file('a.json', JSON.stringify(value, null, 2)))).stdout).toContain(words);
  });
});
