/** A plain chat, a schema, reasoning and a whole tool round trip, with a model that writes its family's own text. */

import { deepStrictEqual, ok } from 'node:assert';
import { type ChatMessage, type GenerateResult, generate, stream } from 'tokenrail';
import type { Family } from './family.ts';

const parameters = { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] };
const tools = [
  { type: 'function', function: { name: 'weather', description: 'Tells the weather', parameters } },
] as const;
const question = { role: 'user', content: 'What is it like there?' };
const maxTokens = 200;

/** What stands before an answer: a thought where the prompt opens one, and Harmony's header. */
function before({ thought = '', renderChat }: Family, isThinking: boolean): string {
  const isOpened = (on?: boolean) =>
    renderChat([question], { variables: on ? { enable_thinking: on } : {} }).endsWith('<think>\n');
  if (isThinking || isOpened()) return thought;
  return /<\|channel\|>final.*/.exec(thought)?.[0] ?? '';
}

export async function checkChat(family: Family): Promise<void> {
  const messages = [{ role: 'system', content: 'Be brief.' }, question];
  // A model that thinks may do so unasked.
  for (const isThinking of family.thought && !family.thought.startsWith('Hm') ? [false, true] : [false]) {
    const result = await generate(family.scripted(`${before(family, isThinking)}Sunny.`), { messages, maxTokens });
    deepStrictEqual([result.text, result.finishReason], ['Sunny.', 'stop']);
  }
}

export async function checkSchema(family: Family): Promise<void> {
  const model = family.scripted(`${before(family, false)}{"city":"Paris"}`);
  const result = await generate(model, { messages: [question], constraint: { jsonSchema: parameters }, maxTokens });
  deepStrictEqual([result.value, result.finishReason], [{ city: 'Paris' }, 'stop']);
}

/** A family without thoughts of its own must still answer when it is allowed to think. */
export async function checkReasoning(family: Family): Promise<void> {
  const request = { messages: [question], reasoning: true, maxTokens };
  const thought = family.thought ? 'Hm.' : '';
  const free = await generate(family.scripted(`${before(family, true)}Sunny.`), request);
  deepStrictEqual([free.reasoning?.trim(), free.text], [thought, 'Sunny.']);
  const model = family.scripted(`${before(family, true)}{"city":"Paris"}`);
  const held = await generate(model, { ...request, constraint: { jsonSchema: parameters } });
  deepStrictEqual([held.reasoning?.trim(), held.value], [thought, { city: 'Paris' }]);
}

/** Gives the name of the format. */
export async function checkRoundTrip(family: Family): Promise<string> {
  const call = family.call ?? '{"name": "weather", "arguments": {"city": "Paris"}}';
  const thought = before(family, !!family.thought).replace(/<\|channel\|>final.*/, '');
  const caller = family.scripted(thought + call);
  let streamed = '';
  let result = {} as GenerateResult;
  for await (const part of stream(caller, { messages: [question], tools, reasoning: !!family.thought, maxTokens })) {
    for (const { argumentsDelta } of part.toolCallDeltas) streamed += argumentsDelta;
    result = part.result ?? result;
  }
  const { toolCalls, text, finishReason, warnings } = result;
  ok(caller.prompt.includes('Tells the weather'), 'The prompt does not declare the tool.');
  deepStrictEqual(
    [toolCalls.map((each) => [each.name, each.arguments]), text, finishReason, warnings],
    [[['weather', { city: 'Paris' }]], '', 'tool_calls', []],
  );
  const [{ id, name, argumentsText }] = toolCalls;
  deepStrictEqual([streamed, JSON.parse(argumentsText)], [argumentsText, { city: 'Paris' }]);

  const messages: ChatMessage[] = [
    question,
    {
      role: 'assistant',
      content: null,
      tool_calls: [{ id, type: 'function', function: { name, arguments: argumentsText } }],
    },
    { role: 'tool', tool_call_id: id, content: 'Cloudless' },
  ];
  // R1's template opens no thought after a result.
  const answerer = family.scripted(`${family.id.startsWith('r1') ? '' : before(family, false)}Sunny.`);
  const answer = await generate(answerer, { messages, tools, maxTokens });
  deepStrictEqual([answer.text, answer.toolCalls, answer.finishReason], ['Sunny.', [], 'stop']);
  // Templates differ from their models in quotes, spaces, ids and the order of Harmony's header.
  const essence = (written: string) =>
    written.replace(/, "id".*|^.*to=|<\|channel.*message\|>|<\|constrain.*message\|>|["' ]/g, '');
  const history = answerer.prompt.slice(answerer.prompt.indexOf(question.content));
  const pastCall = history.slice(0, history.lastIndexOf('Cloudless'));
  ok(
    history.includes('Cloudless') && essence(pastCall.replace(/<\|call\|>.*/, '<|call|>')).includes(essence(call)),
    `The history is ${history}`,
  );
  return result.toolFormat as string;
}
