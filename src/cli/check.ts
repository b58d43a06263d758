/** `tokenrail check`. It needs no model: what a constraint allows does not depend on how text is cut into tokens. */

import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { Compiler, type Constraint, type TextCheck } from '../engine/index.ts';
import { type Command, usageError } from './arguments.ts';
import { explainMismatch } from './constraint/mismatch.ts';
import { compileInput, Refusal } from './constraint/refusal.ts';
import { CONSTRAINT_OPTIONS, inputPaths, NO_CONSTRAINT, namesConstraint, readInput } from './constraint-input.ts';
import { EXIT } from './failure.ts';
import { displayName, readText } from './files.ts';
import { excerpt, position } from './terminal.ts';

export const check: Command = {
  summary: 'Check that a constraint compiles, and that a text matches it',
  usage: 'check (<schema-file> | --regex <pattern> | --grammar <file> | ...) [<text-file> | --text <text>]',
  maxPositionals: 2,
  options: {
    ...CONSTRAINT_OPTIONS,
    text: { value: 'text', short: 't', help: 'The text to match, in place of a file' },
    json: { help: 'Print the verdict as JSON' },
  },

  async run(args, terminal, io) {
    const paths = [...args.positionals];
    const schemaPath = namesConstraint(args) ? undefined : paths.shift();
    if (paths.length + args.list('text').length > 1) usageError('Give one constraint, and at most one text.');
    const [textPath] = paths;
    if (textPath === '-' && [schemaPath, ...inputPaths(args)].includes('-'))
      usageError('Only one file can be standard input.');
    const input = (await readInput(args, io, schemaPath)) ?? usageError(NO_CONSTRAINT);
    const report = (verdict: object, words: string) =>
      terminal.print(args.has('json') ? JSON.stringify(verdict) : words);

    const { source } = input;
    const compiler = new Compiler(byteVocabulary('grammar' in source ? source.grammar : ''));
    let constraint: Constraint;
    try {
      constraint = compileInput(compiler, input, terminal);
    } catch (error) {
      if (!(error instanceof Refusal && args.has('json'))) throw error;
      report({ compiles: false, error: error.details }, '');
      return EXIT.refused;
    }
    const compiled = { compiles: true, warnings: [...(input.slips ?? []), ...constraint.warnings] };

    const isJson = 'jsonSchema' in source;
    const text = textPath === undefined ? args.string('text') : await readText(textPath, io);
    if (text === undefined) {
      report(compiled, `${input.name?.startsWith('--') === false ? input.name : 'The constraint'} compiles.`);
      return EXIT.ok;
    }

    const [start, end] = isJson ? withoutMargins(text) : [0, textPath === undefined ? text.length : lastLineEnd(text)];
    const verdict = isJson ? constraint.checkText(text.slice(start, end)) : checkLines(constraint, text, end);
    if (verdict.valid) {
      report({ ...compiled, matches: true }, 'The text matches.');
      return EXIT.ok;
    }
    const offset = start + verdict.offset;
    const { line, column } = position(text, offset);
    const [character] = text.slice(offset, end);
    const problem = character === undefined ? 'it ends too early' : `${JSON.stringify(character)} is not allowed here`;
    const name = textPath === undefined ? 'text' : displayName(textPath);
    const reasons = 'jsonSchema' in source ? explainMismatch(source, text, offset, compiler) : [];
    const words = [`${name}:${line}:${column}: The text does not match: ${problem} (offset ${offset}).`];
    report(
      { ...compiled, matches: false, offset, line, column, ...(reasons.length > 0 && { reasons }) },
      [...words, excerpt(text, offset), ...reasons.map(({ message }) => message)].join('\n'),
    );
    if (isJson && !args.has('json') && reasons.length === 0) {
      terminal.note(
        'This checks what a model may write: declared keys, in their declared order, with bounded whitespace.',
      );
    }
    return EXIT.mismatch;
  },
};

/** Past this, no tokenizer has ids. */
const MAX_TOKEN_ID = 1_000_000;

/** It has the tokens that a grammar names, as `<think>` or `<[1000]>`, so that such a grammar compiles. */
function byteVocabulary(grammar: string): Vocabulary {
  const tokens: (Uint8Array | null)[] = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
  const ids = (grammar.match(/<\[[^\]\n]*\]>/g) ?? []).flatMap((list) => list.match(/\d+/g) ?? []);
  const lastId = ids.reduce((most, id) => Math.max(most, Math.min(Number(id), MAX_TOKEN_ID)), 0);
  while (tokens.length <= lastId) tokens.push(null);
  const names = new Set(grammar.match(/<[^<>\s"[][^<>\s"]*>/g));
  const specialTokens = Object.fromEntries([...names].map((name) => [name, tokens.push(null) - 1]));
  const eosTokenIds = [tokens.push(null) - 1];
  return Vocabulary.fromBytes(tokens, { eosTokenIds, specialTokens });
}

/** Where a file's text ends without its last line break and the blank lines after it. */
function lastLineEnd(text: string): number {
  const lineBreak = text.indexOf('\n', text.trimEnd().length);
  return lineBreak < 0 ? text.length : lineBreak;
}

/** What follows `end` is an editor's doing, unless the constraint wants it, as a grammar of whole lines does. */
function checkLines(constraint: Constraint, text: string, end: number): TextCheck {
  const bare = constraint.checkText(text.slice(0, end));
  if (bare.valid || bare.offset < end) return bare;
  const ends = new Set([end + 1, end + 2, text.length - 1, text.length].filter((each) => each > end));
  return [...ends].some((each) => constraint.checkText(text.slice(0, each)).valid) ? { valid: true } : bare;
}

/** The span of a JSON text without the whitespace around it. */
function withoutMargins(text: string): [start: number, end: number] {
  let [start, end] = [0, text.length];
  while (start < end && ' \t\r\n'.includes(text[start])) start++;
  while (end > start && ' \t\r\n'.includes(text[end - 1])) end--;
  return [start, end];
}
