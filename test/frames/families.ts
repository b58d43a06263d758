/** What each family writes, and small chat templates in their manner. */
import { chatRenderer } from '../../src/runtimes/chat-template.ts';
import { small } from '../generate/models.ts';

const JSON_ARGUMENTS = '{"city": "Köln \\"am\\"\\nRhein", "days": [1, 2.5], "more": {"on": true, "off": null}}';
const json = (name, text, more = '') => `{"name": "${name}", "arguments": ${text}${more}}`;
const gemma = (mark) => `call:weather{city:${mark}Köln "am"\nRhein${mark},days:[1,2.5],more:{on:true,off:null}}`;
const deepseek = (name, text) =>
  `<｜tool▁call▁begin｜>function<｜tool▁sep｜>${name}\n\`\`\`json\n${text}\n\`\`\`<｜tool▁call▁end｜>`;

export const ARGUMENTS = JSON.parse(JSON_ARGUMENTS);

/** A call of `weather` with `ARGUMENTS`, then one of `now`, except in Harmony, which has one call a turn. */
export const CALLS = {
  'qwen-xml':
    '<tool_call>\n<function=weather>\n<parameter=city>\nKöln "am"\nRhein\n</parameter>\n' +
    '<parameter=days>\n[1, 2.5]\n</parameter>\n' +
    '<parameter=more>\n{"on": true, "off": null}\n</parameter>\n</function>\n</tool_call>\n' +
    '<tool_call>\n<function=now>\n</function>\n</tool_call>',
  gemma4: `<|tool_call>${gemma('<|"|>')}<tool_call|><|tool_call>call:now{}<tool_call|><|tool_response>`,
  functiongemma:
    `<start_function_call>${gemma('<escape>')}<end_function_call>` +
    '<start_function_call>call:now{}<end_function_call>',
  lfm2:
    `<|tool_call_start|>[weather(city='Köln "am"\\nRhein', days=[1, 2.5], ` +
    "more={'on': True, 'off': None}), now()]<|tool_call_end|>",
  mistral: `[TOOL_CALLS][${json('weather', JSON_ARGUMENTS, ', "id": "abcdefghi"')}, ${json('now', '{}')}]`,
  'mistral-args': `[TOOL_CALLS]weather[ARGS]${JSON_ARGUMENTS}[TOOL_CALLS]now[ARGS]{}`,
  phi4: `<|tool_call|>[${json('weather', JSON_ARGUMENTS)}, ${json('now', '{}')}]<|/tool_call|>`,
  deepseek: `<｜tool▁calls▁begin｜>${deepseek('weather', JSON_ARGUMENTS)}\n${deepseek('now', '{}')}<｜tool▁calls▁end｜>`,
  harmony: `<|channel|>commentary to=functions.weather <|constrain|>json<|message|>${JSON_ARGUMENTS}<|call|>`,
};

const properties = {
  city: { type: 'string' },
  days: { type: 'array', items: { type: 'number' } },
  more: { type: 'object' },
};
export const tools = [
  {
    type: 'function',
    function: { name: 'weather', description: 'Does weather', parameters: { type: 'object', properties } },
  },
  { type: 'function', function: { name: 'now' } },
];
export const messages = [{ role: 'user', content: 'Well?' }];

const markersIn = (text) => [...new Set(text.match(/<[|｜][^<>]+>|<\/?[a-z_]+\|?>|\[[A-Z_/]+\]/g))];

/** A small vocabulary in which the markers of a text are special tokens, or are not. */
export function baseFor(text, areSpecial, template?: string) {
  const markers = markersIn(text).filter((marker) => !/^<\/(function|parameter)>/.test(marker));
  const base = small(areSpecial ? markers : []);
  return { ...base, renderChat: template ? chatRenderer(template, {}) : undefined };
}

/** `call` is the Jinja for one call `c`; the other parts are for the tools, a thought, and the prompt's end. */
export const templateWith = ({ call = '', list = '{{ tools | tojson }}', thought = '', prompt = '' }) =>
  `{% if tools %}${list}{% endif %}{% for m in messages %}<|{{ m.role }}|>${thought}{{ m.content }}` +
  `{% for each in m.tool_calls or [] %}{% set c = each.function %}${call}{% endfor %}<|over|>{% endfor %}` +
  `{% if add_generation_prompt %}<|assistant|>${prompt}{% endif %}`;

export const HARMONY = `{% if tools %}{{ tools | tojson }}{% endif %}{% for m in messages %}<|start|>{{ m.role }}
{%- if m.tool_calls %} to=functions.{{ m.tool_calls[0].function.name }}<|channel|>commentary json<|message|>
{{- m.tool_calls[0].function.arguments | tojson }}<|call|>
{%- else %}{% if m.role == 'assistant' %}<|channel|>final{% endif %}<|message|>{{ m.content }}<|end|>{% endif %}
{%- endfor %}{% if add_generation_prompt %}<|start|>assistant{% endif %}`;
