/** For generated tools: the template's own call is accepted and read back, and every walk ends on valid arguments. */

import { deepStrictEqual, equal } from 'node:assert';
import { Compiler, type OutputOptions, outputFrame, parseOutput, type Tool, type ToolFormat } from 'tokenrail';
import { ajvJudge } from '../ajv.ts';
import type { Family } from './family.ts';

type Random = () => number;
type Sample = [schema: object, value: unknown];

const TEXTS = [
  'Paris',
  '',
  ' a ',
  'say "hi"',
  "it's",
  'two\nlines',
  '\nedges\n',
  'C:\\new',
  '123',
  'null',
  'True',
  '[1]',
  '{"a": 1}',
  'a, b=1)',
  '</parameter>',
  'é🦀',
  '\t',
];
const KEYS = ['city', 'n', 'is_on', 'max-size', 'a.b', 'Items', 'é'];
const NUMBERS = [0, -7, 1.5, 1e-7, 1e21, 2 ** 53 - 1];
const WALK_PIECES = [...'abT1-.,:=()[]{}<>"\'\\\n '];

const pick = <Item>(items: readonly Item[], random: Random): Item => items[Math.floor(random() * items.length)];

function objectSample(depth: number, random: Random): Sample {
  const members = KEYS.filter(() => random() < 0.4).map((key) => [key, ...sample(depth, random)] as const);
  const present = members.filter(() => random() < 0.85).reverse();
  const required = present.filter(() => random() < 0.6).map(([key]) => key);
  const properties = Object.fromEntries(members.map(([key, schema]) => [key, schema]));
  return [{ type: 'object', properties, required }, Object.fromEntries(present.map(([key, , value]) => [key, value]))];
}

function sample(depth: number, random: Random): Sample {
  const text = pick(TEXTS, random);
  const scalars: (() => Sample)[] = [
    () => [{ type: 'string' }, text],
    () => [{ type: 'string' }, text],
    () => [{ type: 'string', maxLength: 200 }, text],
    () => [{ type: 'string', enum: [text, 'other'] }, text],
    () => [{ type: 'string', pattern: '^[a-z]+-\\d$' }, 'ab-1'],
    () => [{ type: 'number' }, pick(NUMBERS, random)],
    () => [{ type: 'integer', minimum: -9, maximum: 99 }, pick([-9, 0, 42], random)],
    () => [{ type: 'boolean' }, random() < 0.5],
    () => [{ type: ['string', 'null'] }, pick(['123', 'none', null], random)],
    () => [{ type: ['integer', 'string'] }, pick([5, '007', '1.5'], random)],
  ];
  const containers: (() => Sample)[] = [
    () => objectSample(depth - 1, random),
    () => [{ type: 'array', items: { type: 'string' }, uniqueItems: true }, [text, 'other']],
    ...[true, false].map((isArray) => (): Sample => {
      const [schema, value] = sample(depth - 1, random);
      return isArray
        ? [{ type: 'array', items: schema }, [value, value]]
        : [
            { type: 'object', additionalProperties: schema },
            { 'a key': value, b: value },
          ];
    }),
  ];
  return pick(depth > 0 && random() < 0.35 ? containers : scalars, random)();
}

/** The call as the template writes it, up to its EOS. Undefined for a template that writes none. */
function renderedCall({ renderChat, call = '', eos }: Family, tool: Tool, value: unknown): string | undefined {
  for (const [content, given] of [
    ['', value],
    [null, JSON.stringify(value)],
  ] as const) {
    const tool_calls = [
      { id: 'abcdefghi', type: 'function', function: { name: tool.function.name, arguments: given } },
    ];
    const messages = [
      { role: 'user', content: 'Go on.' },
      { role: 'assistant', content, tool_calls },
    ];
    let text: string;
    try {
      text = renderChat(messages, { tools: [tool], variables: { add_generation_prompt: false } }).split('Go on.')[1];
    } catch (error) {
      if (content === null) return undefined;
      throw error;
    }
    const start = text.indexOf(call.includes(' to=') ? ' to=' : (/^.*?[>\]:]/.exec(call)?.[0] ?? ''));
    if (call && start >= 0) return eos.reduce((rest, end) => rest.split(end)[0], text.slice(start));
  }
  return undefined;
}

/** LFM2.5's template escapes nothing, so these strings are no Python literals of themselves. */
const isMiswritten = (format: string, value: object) =>
  format === 'lfm2' && Object.values(value).some((each) => typeof each === 'string' && /\\|'[,)]/.test(each));

export function checkProperties(family: Family, format: string, toolCount: number, random: Random) {
  const { vocabulary, split } = family;
  const compiler = new Compiler(vocabulary);
  const counts = { 'rendered calls': 0, 'miswritten by the template': 0, walks: 0 };
  const [eos] = vocabulary.eosTokenIds;
  const pieces = [...WALK_PIECES.map((text) => split(text).at(-1) as number), ...split(family.call ?? '')];
  const mask = new Uint32Array(Math.ceil(vocabulary.size / 32));

  for (let index = 0; index < toolCount; index++) {
    const [parameters, value] = objectSample(2, random);
    const tool: Tool = { type: 'function', function: { name: 'do_it', description: 'Does it', parameters } };
    const options: OutputOptions = { tools: [tool], toolChoice: 'required', toolFormat: format as ToolFormat };
    const constraint = compiler.compile(outputFrame(options));

    const text = renderedCall(family, tool, value);
    if (text !== undefined && isMiswritten(format, value as object)) counts['miswritten by the template']++;
    else if (text !== undefined) {
      const tokens = [...split(text), eos];
      equal(constraint.matcher().validate(tokens), tokens.length, `Not accepted: ${text}`);
      deepStrictEqual(
        parseOutput(vocabulary, tokens, options).toolCalls.map((call) => call.arguments),
        [value],
      );
      counts['rendered calls']++;
    }

    const matcher = constraint.matcher({ maxTokens: constraint.minTokens + 40 });
    const tokens: number[] = [];
    while (!matcher.isFinished) {
      const draws = Array.from({ length: 60 }, () =>
        random() < 0.9 ? pick(pieces, random) : Math.floor(random() * vocabulary.size),
      );
      let token = [eos, ...draws].find((each) => matcher.advance(each));
      if (token === undefined) {
        matcher.fillMask(mask);
        const word = pick(
          [...mask.keys()].filter((each) => mask[each]),
          random,
        );
        token = 32 * word + 31 - Math.clz32(mask[word]);
        equal(matcher.advance(token), true, `A dead end after ${vocabulary.decode(tokens)}`);
      }
      tokens.push(token);
    }
    const { toolCalls } = parseOutput(vocabulary, tokens, options);
    const judge = ajvJudge(JSON.stringify(parameters));
    const faults = toolCalls.map(({ argumentsText }) => (judge ? judge(argumentsText) : 'Ajv cannot compile it'));
    equal(faults.length > 0 && !faults.some(Boolean), true, `${faults} in ${vocabulary.decode(tokens)}`);
    counts.walks++;
  }
  return counts;
}
