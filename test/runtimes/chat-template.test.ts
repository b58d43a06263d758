import { expect, it } from 'vitest';
import { chatRenderer } from '../../src/runtimes/chat-template.ts';

const render = (template: string, options: object) => chatRenderer(template, {})?.([], options);

// The texts are what Python's Jinja 3.1 writes.
it.each<[string, unknown, string]>([
  [
    '{{ x | string }}',
    { a: [1, 2.5, null, true], "b'": 'c\n"\'\u00a0é' },
    String.raw`{'a': [1, 2.5, None, True], "b'": 'c\n"\'\xa0é'}`,
  ],
  ['{{ x | string }}', null, 'None'],
  ['{{ x | string }}', false, 'False'],
  ['{{ x | string }}', 1e-7, '1e-07'],
  ['{{ x | string }}', "it's", "it's"],
  ['{{ x | upper }}', ['string', 'null'], "['STRING', 'NULL']"],
  ['{{ x.missing | trim }}|', {}, '|'],
  ['{{ x | map("upper") | list | join(",") }}', ['string', 'null'], 'STRING,NULL'],
  [
    '{% for k, v in x.items() %}{{ k }}={{ x.get(k) }},{% endfor %}{{ x.get("y", 3) }}',
    { items: 1, get: 2 },
    'items=1,get=2,3',
  ],
  ['{{ x.keys() | join }}{{ x.values() | join }}', { keys: 1, values: 2 }, 'keysvalues12'],
  ['{{ "a" ~ x }}', [null], 'a[None]'],
  ['{% macro m(v) %}{{ {"k": v | string}.k }}{{ varargs[0] | string }}{% endmacro %}{{ m(x, 1 == 1) }}', {}, '{}True'],
  ['{{ "no" if tools is none else "some" }}', 0, 'no'],
])('renders %s of %j', (template, x, text) => {
  expect(render(template, { variables: { x } })).toBe(text);
});

it('leaves tools undefined for a template that cannot take none', () => {
  expect(render('{% if tools is defined and tools | length > 0 %}some{% endif %}.', {})).toBe('.');
});

it('completes a tool only for a template that needs it', () => {
  const tools = [{ type: 'function', function: { name: 'now' } }];
  expect(render('{{ tools[0].function | tojson }}', { tools })).toBe('{"name": "now"}');
  expect(render('{{ "// " + tools[0].function.description + tools[0].function.parameters.type }}', { tools })).toBe(
    '// object',
  );
  expect(() => render('{{ raise_exception("No tools.") }}', { tools })).toThrow('No tools.');
});
