/**
 * Finds a model's way with tools from what its template writes, so that fine-tunes work under any name. Templates
 * want tools and calls in different shapes, and throw on the others or pass over them, so each shape is tried.
 */

import { memberValues, type Spelling } from '../../engine/index.ts';
import { FORMATS, syntaxOf } from '../../frames/calls/formats.ts';
import { spellMembers } from '../../frames/calls/spellings.ts';
import { type CallSyntax, spellName } from '../../frames/calls/syntax.ts';
import { patternOf } from '../../frames/pieces.ts';
import { escapeRegex } from '../../frames/token-text.ts';
import type { ChatMessage, Model, Tool } from '../model.ts';
import { ANSWER, perModel, probe, QUESTION, renderChat, symbolsOf } from './probe.ts';

/** Hands tools to a template: gives the messages and the `tools` to render. */
type Declare = <Message extends ChatMessage>(
  messages: Message[],
  tools: readonly Tool[],
) => [Message[], (readonly Tool[])?];

export interface ToolSupport {
  syntax: CallSyntax;
  /** Absent where the template does not show tools. */
  declare?: Declare;
  /** What it does with past calls and their results. */
  writesCalls: boolean;
  showsResults: boolean;
  takesManyCalls: boolean;
  /** The text of a message with calls is dropped or comes after them, and may be a message of its own. */
  needsTextApart: boolean;
  needsShortIds: boolean;
  /** Why the format is a guess. */
  doubt?: string;
}

const NAMES = ['probe_one', 'probe_two'];
const ARGUMENTS = { probe_key: 'ProbeValue' };
const DESCRIPTION = 'ProbeDescription';
const RESULT = 'ProbeResult';

function withSystem<Message extends ChatMessage>(messages: Message[], fields?: object): Message[] {
  const hasOne = messages[0].role === 'system';
  return [
    { ...(hasOne ? messages[0] : { role: 'system', content: '' }), ...fields } as Message,
    ...messages.slice(+hasOne),
  ];
}

const asTexts = (tools: readonly Tool[]) => tools.map((tool) => JSON.stringify(tool)) as unknown as Tool[];

const DECLARERS: Declare[] = [
  (messages, tools) => [messages, tools],
  (messages, tools) => [withSystem(messages), tools],
  (messages, tools) => [messages, asTexts(tools)],
  (messages, tools) => [withSystem(messages), asTexts(tools)],
  (messages, tools) => [withSystem(messages, { tools: JSON.stringify(tools.map((tool) => tool.function)) })],
];

/** What gives a family away where its template writes no call. */
const HINTS = {
  '<function=': 'qwen-xml',
  '<tool_call>': 'hermes',
  '<|tool_list_start|>': 'lfm2',
  'List of tools: [': 'lfm2',
  '<|/tool|>': 'phi4',
  '<|start_header_id|>': 'llama3',
  '<|channel|>final': 'harmony',
} as const;

export const toolSupportOf = /* @__PURE__ */ perModel((model): ToolSupport => {
  const parameters = {
    type: 'object',
    properties: { probe_key: { type: 'string', description: '' } },
    required: ['probe_key'],
  };
  const tools = NAMES.map(
    (name): Tool => ({ type: 'function', function: { name, description: DESCRIPTION, parameters } }),
  );
  const render = (declare: Declare | undefined, given: ChatMessage[], variables?: Record<string, unknown>) => {
    const [messages, shown] = declare?.([QUESTION, ...given], tools) ?? [[QUESTION, ...given]];
    return probe(model, messages, { tools: shown, variables });
  };
  const declare = DECLARERS.find((each) => render(each, []).includes(DESCRIPTION));
  const calling = (count: number, content: string | null = '', value: unknown = ARGUMENTS, id = 'probe000') => ({
    role: 'assistant',
    content,
    tool_calls: NAMES.slice(0, count).map((name, i) => ({
      id: id + i,
      type: 'function',
      function: { name, arguments: value },
    })),
  });
  const result = (id = 'probe000') => ({ role: 'tool', content: RESULT, tool_call_id: `${id}0`, name: NAMES[0] });
  const turn = (message: ChatMessage) => render(declare, [message], { add_generation_prompt: false });

  const shapes = [ARGUMENTS, JSON.stringify(ARGUMENTS)].flatMap((value) =>
    ['', null].map((content) => [content, value] as const),
  );
  const written = shapes.map((shape) => [1, 2].map((count) => turn(calling(count, ...shape))));
  const found = written.map(([one, two]) => recognise(model, one, two, turn(ANSWER)));
  const plain = probe(model, [QUESTION, ANSWER, QUESTION]) + render(declare, []);
  const hint = Object.entries(HINTS).find(([text]) => (plain + written).includes(text))?.[1];
  // Plain JSON may be only the inside of a call whose tag is known.
  const own = found.find((each) => each && !(each === FORMATS.json && hint === 'hermes'));
  const syntax = own ?? FORMATS[hint ?? 'json'];
  const writesJson = !!hint && !syntax.spelling && /"(arguments|parameters)": ?\{"probe_key"/.test(written[0][0]);
  const writesCalls = own ? own === found[0] : writesJson;
  const isUnknown = !own && !writesJson && (`${written}`.includes(ARGUMENTS.probe_key) || (!!declare && !hint));
  const doubt = isUnknown
    ? 'takes tools, but shows no call in a known format'
    : own || declare
      ? undefined
      : refusalOf(model, tools);

  const goesOn = [result(), ANSWER, QUESTION];

  const isTextFirst = (text: string) => /ProbeText.*ProbeValue/s.test(text);
  const apart = render(declare, [{ ...ANSWER, content: 'ProbeText' }, calling(1), ...goesOn]);
  return {
    syntax,
    // Its own words would ask for calls that the format does not take.
    declare: isUnknown ? undefined : declare,
    writesCalls,
    showsResults:
      !!(own || (declare && !isUnknown)) &&
      render(declare, [writesCalls ? calling(1) : ANSWER, result()]).includes(RESULT),
    takesManyCalls: written[0][1].split(ARGUMENTS.probe_key).length > 2,
    needsTextApart: !isTextFirst(render(declare, [calling(1, 'ProbeText'), result()])) && isTextFirst(apart),
    needsShortIds: !render(declare, [calling(1, '', ARGUMENTS, 'call_probe'), result('call_probe')]),
    doubt,
  };
});

function refusalOf(model: Model, tools: Tool[]): string | undefined {
  try {
    renderChat(model, [QUESTION], { tools });
    return undefined;
  } catch (error) {
    return `throws on tools (${(error as Error).message})`;
  }
}

function argumentsPattern(spelling: Spelling | undefined): string {
  if (!spelling) return '\\{\\s*"probe_key":\\s*"ProbeValue"\\s*\\}';
  const each = memberValues(spelling).strings.map((string) => ({
    members: { ...spelling.members, strings: [string] },
  }));
  return `(?:${each.map((one) => escapeRegex(spellMembers(ARGUMENTS, one))).join('|')})`;
}

/** The format of conversations that end in one call, and in two. `answered` ends in an answer. */
function recognise(model: Model, one: string, two: string, answered: string): CallSyntax | undefined {
  const families = Object.values(FORMATS);
  const known = families.find((syntax) => {
    const { start, heads, beforeArguments, spelling, tail, end } = syntax;
    const head = patternOf([...start, { anyOf: heads }, spellName(syntax, NAMES[0]), ...beforeArguments]);
    return new RegExp(head + argumentsPattern(spelling) + patternOf([...tail, ...end])).test(one);
  });
  if (known?.tag || known?.hasChannels) return known;

  // Markers of its own: the texts around the name and the arguments are the description.
  const [single, double] = [one, two].map((text) => turnOf(model, text, answered).replace(/, ?"id": ?"probe\d+"/g, ''));
  for (const spelling of new Set(families.map((each) => each.spelling))) {
    const call = `(.*?)${argumentsPattern(spelling)}`;
    const [, before, beforeArguments, after] = new RegExp(`^(.*?)${NAMES[0]}${call}(.*)$`, 's').exec(single) ?? [];
    // A call that needs its id, or its name again, has no such description.
    if (before === undefined || /probe/.test(before + beforeArguments + after) || (spelling && !beforeArguments))
      continue;
    const between = new RegExp(`${NAMES[0]}${call}(.*?)${NAMES[1]}`, 's').exec(double)?.[2];
    const syntax = syntaxOf({ name: 'template', before, beforeArguments, spelling, between, after });
    return syntax.tag ? syntax : (known ?? syntax);
  }
  return known;
}

/** What a conversation has in place of the other's answer, without an EOS. */
function turnOf({ vocabulary }: Model, text: string, answered: string): string {
  const [own, other] = [symbolsOf(text), symbolsOf(answered)];
  const start = own.findIndex((symbol, index) => symbol !== other[index]);
  const isEos = (symbol: string) => vocabulary.eosTokenIds.includes(vocabulary.specialTokens.get(symbol) ?? -1);
  while (own.length && own.at(-1) === other.pop()) own.pop();
  const end = own.findIndex((symbol, index) => index > start && isEos(symbol));
  return own
    .slice(start, end < 0 ? undefined : end)
    .join('')
    .trim();
}
