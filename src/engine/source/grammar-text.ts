/** A grammar and its options, checked, in their one spelling as JSON text. */

import { DEFAULT_START, dialectOf, type GrammarSource } from '../../grammar/compile.ts';
import type { CompileOptions } from '../../schema/options.ts';
import { invalidSource } from './checks.ts';
import { schemaText } from './schema-text.ts';

export function grammarText(frame: GrammarSource & CompileOptions, options: CompileOptions): string {
  const { grammar } = frame;
  if (typeof grammar !== 'string') throw invalidSource('#', 'a grammar must be a string of GBNF or Lark');
  const dialect = frame.dialect ?? dialectOf(grammar);
  if (dialect !== 'gbnf' && dialect !== 'lark') throw invalidSource('#', "the dialect must be 'gbnf' or 'lark'");
  const start = frame.start ?? DEFAULT_START[dialect];
  if (typeof start !== 'string') throw invalidSource('#', 'start must be the name of a rule');
  const text = JSON.stringify({ grammar, dialect, start });
  if (!grammar.includes('%json')) return text;
  // Its schemas take the options that any schema does.
  return text.slice(0, -1) + schemaText({ ...frame, jsonSchema: true }, options).slice('{"jsonSchema":true'.length);
}
