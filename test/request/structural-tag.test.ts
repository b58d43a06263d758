import { expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { structuralTagFrame } from '../../src/request/structural-tag.ts';
import { allowed, bytesOf, byteVocabulary, expectLanguage, refusalOf } from '../support/engine.ts';

const number = { type: 'json_schema', json_schema: { type: 'integer' } };
const anyText = { type: 'any_text' };
const text = (value) => ({ type: 'const_string', value });
const tag = (begin, content = number, end: unknown = '</f>') => ({ type: 'tag', begin, content, end });
const triggered = {
  type: 'triggered_tags',
  triggers: ['<f=', '@'],
  tags: [tag('<f=a>'), tag('<f=b>', text('x')), tag('@')],
};
const separated = { type: 'tags_with_separator', tags: [tag('<f>')], separator: ',' };

it('reads structures and triggers, also as JSON text', () => {
  const structures = [{ begin: '<f=a>', schema: '{"type":"integer"}', end: '</f>' }];
  const frame = structuralTagFrame(JSON.stringify({ type: 'structural_tag', structures, triggers: ['<f='] }));
  expectLanguage({ frame }, ['', 'a <f b', 'x<<f=a>1</f>y<f=a>2</f>'], ['<f=', '<f=b>1</f>', '<f=a>x</f>']);
});

it.each([
  [triggered, ['hi', 'a<f=b>x</f>b@1</f>c'], ['a@', '<f=b>1</f>', '@<f=a>1</f>']],
  [{ ...triggered, at_least_one: true }, ['@1</f> and @2</f>.'], ['', 'a@1</f>']],
  [{ ...triggered, stop_after_first: true }, ['hi', 'a@1</f>'], ['@1</f>b']],
  [{ ...triggered, at_least_one: true, stop_after_first: true }, ['@1</f>'], ['', '@1</f>@1</f>']],
  [{ ...triggered, excludes: ['no'] }, ['n@1</f>o'], ['no', 'no@1</f>']],
  [separated, ['', '<f>1</f>,<f>2</f>'], [',', '<f>1</f>,']],
  [{ ...separated, at_least_one: true, stop_after_first: true }, ['<f>1</f>'], ['', '<f>1</f>,<f>2</f>']],
  [tag('<t>', anyText, ['</t>', '.']), ['<t></t>', '<t>a<b.'], ['<t>a.b.', '<t>a']],
  [tag('<t>', triggered, '</t>'), ['<t>a@1</f></t>'], ['<t></t></t>']],
  [{ type: 'sequence', elements: [{ type: 'regex', pattern: '^[ab]$' }, text('')] }, ['a'], ['', 'ab']],
  [{ type: 'or', elements: [{ type: 'grammar', grammar: 'root ::= "(" root? ")"' }, number] }, ['(())', '1'], ['(']],
  [{ type: 'optional', content: text('a') }, ['', 'a'], ['aa']],
  [{ type: 'plus', content: text('a') }, ['aa'], ['']],
  [{ type: 'repeat', content: text('a'), min: 2, max: -1 }, ['aaa'], ['a']],
])('reads the format %j', (format, accepted, rejected) => {
  expectLanguage({ frame: structuralTagFrame({ type: 'structural_tag', format }) }, accepted, rejected);
});

it('gives each block its own cap', () => {
  const block = tag('<', { ...anyText, max_tokens: 3 }, '>');
  const frame = structuralTagFrame({ format: { type: 'sequence', elements: [number, block, block] } });
  const matcher = new Compiler(byteVocabulary()).compile({ frame }).matcher();
  for (const written of ['1<abc', '><abc']) {
    for (const token of bytesOf(written)) expect(matcher.advance(token)).toBe(true);
    expect(allowed(matcher)).toEqual(bytesOf('>'));
  }
});

it('takes special tokens inside triggers and tags', () => {
  const vocabulary = byteVocabulary([null, null], { specialTokens: { '<|to|>': 256, '<|end|>': 257 } });
  const format = { type: 'triggered_tags', triggers: ['<|to|>f'], tags: [tag('<|to|>f:', number, '\n<|end|>')] };
  const matcher = new Compiler(vocabulary).compile({ frame: structuralTagFrame({ format }) }).matcher();
  expect(matcher.validate([97, 256, ...bytesOf('f:1\n'), 257, 98, 258])).toBe(9);
  expect(matcher.validate([256, 97])).toBe(1);
});

const nested = (depth) => (depth === 0 ? number : { ...separated, tags: [tag('<', nested(depth - 1))] });

it.each([
  ['{', 'invalid', '#'],
  [{ triggers: ['a'] }, 'invalid', '#'],
  [{ structures: [{ begin: 'a', end: 'b' }], triggers: ['a'] }, 'invalid', '#/structures/0/schema'],
  [{ format: { ...triggered, triggers: ['@'] } }, 'invalid', '#/format/tags/0/begin'],
  [{ format: { ...triggered, triggers: [''] } }, 'invalid', '#/format/triggers/0'],
  [{ format: { type: 'qwen_xml_parameter' } }, 'unsupported', '#/format/type'],
  [{ format: { ...anyText, max_chars: 3 } }, 'unsupported', '#/format/max_chars'],
  [{ format: { ...anyText, max_tokens: 3 } }, 'unsupported', '#/format/max_tokens'],
  [{ format: nested(20) }, 'limit', expect.stringContaining('#/format/tags/0')],
])('refuses case %#', (structuralTag, code, path) => {
  expect(refusalOf(() => structuralTagFrame(structuralTag))).toMatchObject({ code, path });
});

it("puts a schema's errors at its place", () => {
  const frame = structuralTagFrame(
    { format: tag('<', { type: 'json_schema', json_schema: { minimum: 'x' } }) },
    '#/tag',
  );
  expect(refusalOf({ frame }).path).toContain('#/tag/format/content/json_schema');
});
