/** `tokenrail compile`. */

import { join } from 'node:path';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Compiler } from '../engine/index.ts';
import { type Arguments, type Command, usageError } from './arguments.ts';
import { compileInput, inFlags } from './constraint/refusal.ts';
import { CONSTRAINT_OPTIONS, inputPaths, NO_CONSTRAINT, readInput } from './constraint-input.ts';
import { EXIT, Failure } from './failure.ts';
import { isSameFile, readText, replaceFile } from './files.ts';
import { eosTokenIds, MODEL_OPTIONS, withModel } from './model-input.ts';
import type { Io } from './terminal.ts';

export const compile: Command = {
  summary: 'Compile a constraint ahead of use and save it',
  usage: 'compile (<schema-file> | --regex <pattern> | --grammar <file> | ...) --model <folder> --out <file>',
  maxPositionals: 1,
  options: {
    out: { value: 'file', short: 'o', help: 'Where to write it' },
    ...MODEL_OPTIONS,
    tokenizer: { value: 'file', help: 'A tokenizer.json or its folder; without --model, compile for it alone' },
    ...CONSTRAINT_OPTIONS,
    'max-states': { value: 'n', help: 'Build at most this many states ahead; the rest are built in use' },
  },

  async run(args, terminal, io) {
    const out = args.string('out') || usageError('Give the file to write with --out.');
    if (!args.has('model') && !args.has('tokenizer'))
      usageError('Give --model or --tokenizer: masks depend on the tokens.');
    const maxStates = args.integer('max-states', 0);
    for (const path of [...args.positionals, ...inputPaths(args), ...args.list('tokenizer'), ...args.list('model')]) {
      if (await isSameFile(path, out)) usageError(`--out would overwrite ${path}. Choose another file.`);
    }
    const input = (await readInput(args, io, args.positionals[0])) ?? usageError(NO_CONSTRAINT);
    const vocabulary = args.has('model')
      ? await withModel(args, terminal, async (model) => model.vocabulary)
      : await readVocabulary(args, io, (line) => terminal.progress(line));

    const constraint = compileInput(new Compiler(vocabulary), input, terminal);
    const { states, complete } = await constraint.precomputeAsync({
      maxStates,
      onProgress: ({ states }) => terminal.progress(`Compiling: ${states} states`),
    });
    const bytes = constraint.serialize();
    await replaceFile(out, bytes);
    const rest = complete ? '' : ', the rest to be built in use';
    terminal.note(
      `Wrote ${out}: ${bytes.length} bytes, ${states} states${rest}. The least token budget is ${constraint.minTokens}.`,
    );
    terminal.print(constraint.key);
    return EXIT.ok;
  },
};

async function readVocabulary(args: Arguments, io: Io, showProgress: (line: string) => void): Promise<Vocabulary> {
  const [given] = args.list('tokenizer');
  const path = given.endsWith('.json') ? given : join(given, 'tokenizer.json');
  const options = { eosTokenIds: eosTokenIds(args) };
  showProgress(`Loading ${path}`);
  const text = await readText(path, io);
  try {
    return Vocabulary.fromTokenizerJson(JSON.parse(text), options);
  } catch (error) {
    throw new Failure(EXIT.failed, `Cannot use ${path} as a tokenizer: ${inFlags((error as Error).message)}`);
  }
}
