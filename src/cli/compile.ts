/** `tokenrail compile`. */

import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Compiler } from '../engine/index.ts';
import { type Arguments, type Command, usageError } from './arguments.ts';
import { compileInput, inFlags } from './constraint/refusal.ts';
import { CONSTRAINT_OPTIONS, inputPaths, NO_CONSTRAINT, namesConstraint, readInput } from './constraint-input.ts';
import { EXIT, Failure } from './failure.ts';
import { decodeText, isSameFile, readBytes, replaceFile } from './files.ts';
import { eosTokenIds, MODEL_OPTIONS, withModel } from './model-input.ts';
import type { Io } from './terminal.ts';

const STORED_VOCABULARY_MARK = 'TKRV';

export const compile: Command = {
  summary: 'Compile a constraint ahead of use and save it',
  usage: 'compile (<schema-file> | --regex <pattern> | --grammar <file> | ...) --model <folder> --out <file>',
  maxPositionals: 1,
  options: {
    out: { value: 'file', short: 'o', help: 'Where to write it' },
    'vocabulary-out': { value: 'file', help: 'Where to write the vocabulary, with or without a constraint' },
    ...MODEL_OPTIONS,
    tokenizer: { value: 'file', help: 'A tokenizer.json or its folder; without --model, also a stored vocabulary' },
    ...CONSTRAINT_OPTIONS,
    'max-states': { value: 'n', help: 'Build at most this many states ahead; the rest are built in use' },
  },

  async run(args, terminal, io) {
    const vocabularyOut = args.string('vocabulary-out');
    const out = args.string('out');
    const isVocabularyAlone =
      !!vocabularyOut && out === undefined && !args.positionals.length && !namesConstraint(args);
    if (!out && !isVocabularyAlone) usageError('Give the file to write with --out.');
    if (!args.has('model') && !args.has('tokenizer'))
      usageError('Give --model or --tokenizer: masks depend on the tokens.');
    const maxStates = args.integer('max-states', 0);
    await checkTargets(args);
    const input = isVocabularyAlone
      ? undefined
      : ((await readInput(args, io, args.positionals[0])) ?? usageError(NO_CONSTRAINT));
    const vocabulary = args.has('model')
      ? await withModel(args, terminal, async (model) => model.vocabulary)
      : await readVocabulary(args, io, (line) => terminal.progress(line));

    const constraint = input && compileInput(new Compiler(vocabulary), input, terminal);
    if (vocabularyOut) {
      const stored = vocabulary.serialize();
      await replaceFile(vocabularyOut, stored);
      terminal.note(`Wrote ${vocabularyOut}: ${stored.length} bytes, ${vocabulary.size} tokens.`);
    }
    if (!constraint || !out) return EXIT.ok;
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

async function checkTargets(args: Arguments): Promise<void> {
  const tokenizers = args.list('tokenizer').flatMap((path) => [path, join(path, 'tokenizer.json')]);
  const paths = [...args.positionals, ...inputPaths(args), ...tokenizers, ...args.list('model')];
  for (const option of ['out', 'vocabulary-out']) {
    const target = args.string(option);
    if (target === undefined) continue;
    if (target === '') usageError(`--${option} is empty.`);
    for (const path of paths) {
      if (resolve(path) === resolve(target) || (await isSameFile(path, target))) {
        usageError(`--${option} would overwrite ${path}. Choose another file.`);
      }
    }
    paths.push(target);
  }
}

async function readVocabulary(args: Arguments, io: Io, showProgress: (line: string) => void): Promise<Vocabulary> {
  const [given] = args.list('tokenizer');
  const isFile = given.endsWith('.json') || statSync(given, { throwIfNoEntry: false })?.isFile();
  const path = isFile ? given : join(given, 'tokenizer.json');
  const options = { eosTokenIds: eosTokenIds(args) };
  showProgress(`Loading ${path}`);
  const bytes = await readBytes(path, io);
  const isStored = bytes.toString('latin1', 0, 4) === STORED_VOCABULARY_MARK;
  if (isStored && args.has('eos')) usageError(`${path} holds its own EOS ids. Leave out --eos.`);
  const text = isStored ? '' : decodeText(bytes, path);
  try {
    return isStored ? Vocabulary.load(bytes) : Vocabulary.fromTokenizerJson(JSON.parse(text), options);
  } catch (error) {
    throw new Failure(EXIT.failed, `Cannot use ${path} as a tokenizer: ${inFlags((error as Error).message)}`);
  }
}
