/** `tokenrail generate`. */

import { Compiler } from '../engine/index.ts';
import { type GenerateRequest, type GenerateResult, stream } from '../generate/index.ts';
import { type Arguments, type Command, usageError } from './arguments.ts';
import { compileInput, inFlags } from './constraint/refusal.ts';
import { CONSTRAINT_OPTIONS, inputPaths, readInput } from './constraint-input.ts';
import { DECODING_OPTIONS, readDecoding } from './decoding-input.ts';
import { EXIT } from './failure.ts';
import { readBytes, readText } from './files.ts';
import { MODEL_OPTIONS, modelLocation, withModel } from './model-input.ts';
import type { Io } from './terminal.ts';

export const generate: Command = {
  summary: 'Run a model under a constraint and print its answer',
  usage: 'generate --model <folder> [--schema <file> | --regex <pattern> | --grammar <file> | ...] [<prompt>]',
  maxPositionals: 1,
  options: {
    ...MODEL_OPTIONS,
    ...CONSTRAINT_OPTIONS,
    compiled: { value: 'file', help: 'A constraint that "tokenrail compile" wrote' },
    prompt: { value: 'text', short: 'p', help: 'The prompt. Without one, standard input is read' },
    system: { value: 'text', help: 'A system message' },
    raw: { help: 'Continue the prompt as it is, without the chat template' },
    'max-tokens': { value: 'n', help: "The token budget. By default, the rest of the model's context" },
    ...DECODING_OPTIONS,
    seed: { value: 'n', help: 'Makes sampling repeatable' },
    stop: { value: 'text', multiple: true, help: 'End free text before this; repeat it for each' },
    reasoning: { help: 'Let the model think first; its thoughts show with --json' },
    json: { help: 'Print the text, value, finish reason and usage as JSON' },
  },

  async run(args, terminal, io) {
    modelLocation(args);
    if (args.has('raw') && args.has('system')) usageError('--raw has no place for --system.');
    const settings: GenerateRequest = {
      maxTokens: args.integer('max-tokens', 1),
      ...readDecoding(args),
      seed: args.integer('seed', 0),
      stop: args.list('stop'),
      reasoning: args.has('reasoning') || undefined,
    };
    const input = await readInput(args, io);
    const compiledPath = args.string('compiled');
    if (input && compiledPath !== undefined) usageError('Give --compiled or a source, not both.');
    const compiled = compiledPath === undefined ? undefined : await readBytes(compiledPath, io);
    const prompt = await readPrompt(args, io);

    let later: string[] = [];
    const result = await withModel(args, terminal, async (model) => {
      const compiler = new Compiler(model.vocabulary);
      const constraint = input ? compileInput(compiler, input, terminal) : compiled && compiler.load(compiled);
      const system = args.list('system').map((content) => ({ role: 'system', content }));
      const isChat = system.length > 0 || (model.renderChat !== undefined && !args.has('raw'));
      const conversation = isChat ? { messages: [...system, { role: 'user', content: prompt }] } : { prompt };
      let result: GenerateResult | undefined;
      for await (const part of stream(model, { ...settings, ...conversation, constraint, compiler })) {
        if (!args.has('json')) terminal.data(part.delta);
        result = part.result;
      }
      // Those of the constraint were shown when it compiled.
      later = result?.warnings.slice(constraint?.warnings.length).map(({ message }) => message) ?? [];
      return result as GenerateResult;
    });

    const { text, value, finishReason, reasoning, usage } = result;
    const shortened = result.shortened.length > 0 ? result.shortened : undefined;
    terminal.print(args.has('json') ? JSON.stringify({ text, value, finishReason, shortened, reasoning, usage }) : '');
    if (finishReason === 'budget') terminal.note('The token budget closed the answer early. It is complete and valid.');
    if (shortened)
      terminal.note(`It changed ${shortened.map((pointer) => `#${pointer}`).join(', ')}. Raise --max-tokens.`);
    if (finishReason === 'length') terminal.note('The token budget cut the text off.');
    for (const message of later) terminal.warn(`Warning: ${inFlags(message)}`);
    return EXIT.ok;
  },
};

async function readPrompt(args: Arguments, io: Io): Promise<string> {
  const [prompt, second] = [...args.positionals, ...args.list('prompt')];
  if (second !== undefined) usageError('Give the prompt once.');
  if (prompt !== undefined) return prompt;
  const piped = io.stdin.isTTY || inputPaths(args).includes('-') ? '' : await readText('-', io);
  return piped.replace(/\n$/, '') || usageError('Give a prompt, as an argument or on standard input.');
}
