/** `tokenrail check`. It needs no model: what a constraint allows does not depend on how text is cut into tokens. */

import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Compiler, type Constraint } from '../engine/index.ts';
import { type Command, usageError } from './arguments.ts';
import { CONSTRAINT_OPTIONS, compileInput, Refusal, readInput } from './constraint-input.ts';
import { EXIT } from './failure.ts';
import { displayName, readText } from './files.ts';
import { excerpt, position } from './terminal.ts';

export const check: Command = {
  summary: 'Check that a constraint compiles, and that a text matches it',
  usage: 'check (<schema-file> | --regex <pattern> | --choice <text>...) [<text-file> | --text <text>]',
  maxPositionals: 2,
  options: {
    ...CONSTRAINT_OPTIONS,
    text: { value: 'text', short: 't', help: 'The text to match, in place of a file' },
    json: { help: 'Print the verdict as JSON' },
  },

  async run(args, terminal, io) {
    const paths = [...args.positionals];
    const schemaPath = ['schema', 'regex', 'choice'].some((name) => args.has(name)) ? undefined : paths.shift();
    if (paths.length + args.list('text').length > 1) usageError('Give one constraint, and at most one text.');
    const [textPath] = paths;
    if (textPath === '-' && (schemaPath ?? args.string('schema')) === '-')
      usageError('Only one file can be standard input.');
    const input = (await readInput(args, io, schemaPath)) ?? usageError('Give a schema file, --regex or --choice.');
    const report = (verdict: object, words: string) =>
      terminal.print(args.has('json') ? JSON.stringify(verdict) : words);

    let constraint: Constraint;
    try {
      constraint = compileInput(new Compiler(byteVocabulary()), input, terminal);
    } catch (error) {
      if (!(error instanceof Refusal && args.has('json'))) throw error;
      report({ compiles: false, error: error.details }, '');
      return EXIT.refused;
    }
    const compiled = { compiles: true, warnings: constraint.warnings };

    const isJson = 'jsonSchema' in input.source;
    let text = args.string('text');
    // An editor's last line break is no part of the text.
    if (textPath !== undefined) text = (await readText(textPath, io)).replace(/\n$/, '');
    if (text === undefined) {
      report(compiled, `${input.file?.name ?? 'The constraint'} compiles.`);
      return EXIT.ok;
    }

    const [start, end] = isJson ? withoutMargins(text) : [0, text.length];
    const verdict = constraint.checkText(text.slice(start, end));
    if (verdict.valid) {
      report({ ...compiled, matches: true }, 'The text matches.');
      return EXIT.ok;
    }
    const offset = start + verdict.offset;
    const { line, column } = position(text, offset);
    const [character] = text.slice(offset, end);
    const problem = character === undefined ? 'it ends too early' : `${JSON.stringify(character)} is not allowed here`;
    const name = textPath === undefined ? 'text' : displayName(textPath);
    report(
      { ...compiled, matches: false, offset, line, column },
      `${name}:${line}:${column}: The text does not match: ${problem} (offset ${offset}).\n${excerpt(text, offset)}`,
    );
    if (isJson && !args.has('json')) {
      terminal.note(
        'This checks what a model may write: declared keys, in their declared order, with bounded whitespace.',
      );
    }
    return EXIT.mismatch;
  },
};

function byteVocabulary(): Vocabulary {
  const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
  return Vocabulary.fromBytes([...bytes, new Uint8Array()], { eosTokenIds: [256] });
}

/** The span of a JSON text without the whitespace around it. */
function withoutMargins(text: string): [start: number, end: number] {
  let [start, end] = [0, text.length];
  while (start < end && ' \t\r\n'.includes(text[start])) start++;
  while (end > start && ' \t\r\n'.includes(text[end - 1])) end--;
  return [start, end];
}
