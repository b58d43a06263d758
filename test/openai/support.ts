/** A model that follows a script, and the two ways to reach a handler with the official client. */

import { fileURLToPath } from 'node:url';
import OpenAI from 'openai';
import { startServer } from '../../src/cli/server.ts';
import { createHandler } from '../../src/openai/index.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';

export const DEMO_MODEL = fileURLToPath(new URL('../../examples/demo/model', import.meta.url));

const [END, REPLY] = [256, 257];
const utf8 = new TextEncoder();
const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));

/**
 * Writes `script(prompt)` byte by byte. Once a mask has forced it off that text, it ends as soon as it may.
 * `stats` counts its steps and open sessions; `beforeStep` can slow it down or make it fail.
 */
export function scriptedModel(script, { beforeStep = (_stats) => {}, contextLength = 4096, thinks = false } = {}) {
  const specialTokens = thinks ? { '<think>': 258, '</think>': 259 } : {};
  const vocabulary = Vocabulary.fromBytes([...bytes, null, null, null, null], { eosTokenIds: [END], specialTokens });
  const spell = (text) =>
    text.split(/(<\/?think>)/).flatMap((piece) => (thinks && specialTokens[piece]) || [...utf8.encode(piece)]);
  const stats = { steps: 0, open: 0, prompts: [] };
  return {
    stats,
    vocabulary,
    contextLength,
    encode: (text) => [...spell(text), REPLY],
    renderChat: (messages, { tools, variables }) =>
      [{ tools, ...variables }, ...messages]
        .map((each) => `${each.tool_calls ? '<tool_call>' : ''}${JSON.stringify(each)}`)
        .join('\n'),
    createSession() {
      stats.open++;
      let wanted: number[] | undefined;
      const written = [];
      return {
        async step(tokens) {
          stats.steps++;
          await beforeStep(stats);
          const promptLength = wanted ? 0 : tokens.indexOf(REPLY) + 1;
          if (!wanted) {
            const prompt = vocabulary.decode(tokens.slice(0, promptLength));
            stats.prompts = [prompt];
            wanted = spell(typeof script === 'string' ? script : script(prompt));
          }
          written.push(...tokens.slice(promptLength));
          const logits = new Float32Array(vocabulary.size).fill(-5, 128);
          for (const closer of utf8.encode('"]}')) logits[closer] = 2;
          logits[END] = 3;
          if (written.every((token, at) => token === wanted[at])) logits[wanted[written.length] ?? END] = 20;
          return logits;
        },
        dispose: () => void stats.open--,
      };
    },
  };
}

export const TRANSPORTS = ['in process', 'over loopback'];

export async function connect(transport, model, options = {}) {
  const handler = createHandler(model, options);
  const server =
    transport === 'over loopback' ? await startServer(handler, { host: '127.0.0.1', port: 0, origins: [] }) : undefined;
  const [baseURL, send] = server ? [server.url, fetch] : ['http://localhost/v1', handler];
  return {
    client: new OpenAI({ apiKey: 'unused', baseURL, fetch: send, maxRetries: 0 }),
    post: (path, body, init = {}) =>
      send(baseURL + path, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body), ...init }),
    close: async () => server?.close(),
  };
}

export const ask = (content) => ({ model: 'any', messages: [{ role: 'user', content }] });

export const schemaFormat = (schema) => ({ type: 'json_schema', json_schema: { name: 'answer', schema } });

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
