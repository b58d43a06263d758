/** `tokenrail serve`. */

import { once } from 'node:events';
import { compilerFor } from '../engine/index.ts';
import { createHandler, type HandlerOptions } from '../openai/index.ts';
import { type Command, usageError } from './arguments.ts';
import { COMPILE_OPTIONS, readCompileOptions } from './constraint-input.ts';
import { DECODING_OPTIONS, readDecoding } from './decoding-input.ts';
import { EXIT } from './failure.ts';
import { MODEL_OPTIONS, modelLocation, modelName, withModel } from './model-input.ts';
import { type ServerOptions, startServer } from './server.ts';

export const serve: Command = {
  summary: 'Serve a model through an OpenAI-compatible API',
  usage: 'serve --model <folder>',
  maxPositionals: 0,
  options: {
    ...MODEL_OPTIONS,
    name: { value: 'id', help: "The model's id in answers. By default, its folder's name" },
    host: { value: 'address', help: '127.0.0.1 by default, which only this machine can reach' },
    port: { value: 'n', help: '8000 by default; 0 takes any free port' },
    'api-key': { value: 'key', help: 'Require this bearer token; or set TOKENRAIL_API_KEY' },
    cors: {
      value: 'origin',
      multiple: true,
      help: 'Let pages from this origin call, or * for all; repeat it for each',
    },
    'max-body': { value: 'bytes', help: 'A larger request gets a 413; 4194304 by default' },
    'max-store': { value: 'bytes', help: 'The memory for recent responses; 33554432 by default, and 0 keeps none' },
    concurrency: { value: 'n', help: 'How many requests generate at once; 4 by default' },
    'max-queue': { value: 'n', help: 'How many more may wait before a 429; 64 by default' },
    'max-tokens': { value: 'n', help: 'The token budget of a request that gives none' },
    'budget-finish': {
      value: 'reason',
      help: 'How an answer ends that the budget shortened: stop (the default) or length',
    },
    'keep-unfinished-call': { help: 'Send a call that the budget changed, which clients will run' },
    ...DECODING_OPTIONS,
    ...COMPILE_OPTIONS,
  },

  async run(args, terminal, io) {
    const location = modelLocation(args);
    const name = args.string('name') ?? modelName(location);
    const address: ServerOptions = {
      host: args.string('host') ?? '127.0.0.1',
      port: args.integer('port', 0, 65535) ?? 8000,
      apiKey: args.string('api-key') ?? io.env.TOKENRAIL_API_KEY,
      origins: args.list('cors').map(readOrigin),
    };
    // An unset shell variable must not open the server up.
    if (address.apiKey?.trim() === '') usageError('The API key is empty. Give one, or leave it out to serve without.');
    if (address.host === '') usageError('--host is empty. Give 0.0.0.0 to listen on every address.');
    const options: HandlerOptions = {
      modelName: name,
      maxBodyBytes: args.integer('max-body', 1),
      maxStoreBytes: args.integer('max-store', 0),
      concurrency: args.integer('concurrency', 1),
      maxQueue: args.integer('max-queue', 0),
      defaults: {
        maxTokens: args.integer('max-tokens', 1),
        keepUnfinishedCall: args.has('keep-unfinished-call'),
        ...readDecoding(args),
      },
      budgetFinish: args.oneOf('budget-finish', ['stop', 'length']),
      compileOptions: readCompileOptions(args),
      onError: (error) => terminal.warn(`A request failed: ${error instanceof Error ? error.stack : error}`),
    };

    return withModel(args, terminal, async (model) => {
      // Wrong compile options then fail here, not in each request, and the first request finds the tokens indexed.
      compilerFor(model.vocabulary).compile({ jsonSchema: { type: 'string' } }, options.compileOptions);
      const server = await startServer(createHandler(model, options), address);
      const interrupted = once(io.interrupted(), 'abort');
      if (!server.isLoopback && !address.apiKey) {
        terminal.warn('Warning: anyone who can reach this machine can use the model. Set --api-key.');
      }
      terminal.print(`Serving ${name} at ${server.url}`);
      await interrupted;
      await server.close();
      return EXIT.ok;
    });
  },
};

function readOrigin(text: string): string {
  if (text === '*') return text;
  const url = text.includes('://') && URL.canParse(text) ? new URL(text) : undefined;
  return url?.host
    ? `${url.protocol}//${url.host}`
    : usageError(`--cors takes * or an origin such as http://localhost:5173, not "${text}".`);
}
