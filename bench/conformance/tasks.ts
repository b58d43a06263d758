/** The sections of the conformance run, each as batches of tasks made from the data folder. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { CompileOptions, ConstraintSource } from 'tokenrail';
import { loadCorpus, SPEC_OPTIONS } from '../support/corpus.ts';
import { respell } from '../support/spelling.ts';
import { type TokenizedCase, tokenize } from '../support/tokenize.ts';
import { TOKENIZERS, type TokenizerName } from '../support/tokenizers.ts';
import { grammarCases, grammarWalkCases } from './grammars.ts';
import { mcpCases } from './mcp.ts';
import { loadSuite } from './suite.ts';

export interface Task extends TokenizedCase {
  /** `labels` is `instances` with Ajv's opinion on each disagreement. */
  check: 'instances' | 'labels' | 'budget' | 'forced' | 'formats' | 'grammar-walks';
  title?: string;
  /** In place of `schema`. */
  source?: ConstraintSource;
  options: CompileOptions;
}

export interface Batch {
  tokenizer: TokenizerName;
  tasks: Task[];
}

/** Narrows a section to the cases that the flags ask for. */
export type Select = <Entry extends { id: string }>(cases: Entry[]) => Entry[];

/** Enough that more than 1,000 are left when some are refused. */
const BUDGET_SCHEMAS = 1100;

function onLlama3(cases: TokenizedCase[], check: Task['check'], options: CompileOptions = SPEC_OPTIONS): Batch[] {
  return [{ tokenizer: 'llama3', tasks: cases.map((entry) => ({ ...entry, check, options })) }];
}

const maskBench = (data: string) => loadCorpus(join(data, 'maskbench.jsonl.gz'));

function reportedFaults(data: string, select: Select): Batch[] {
  const faults: { id: string; constraint: ConstraintSource; accept: string[]; reject: string[] }[] = JSON.parse(
    readFileSync(join(data, 'reported-faults.json'), 'utf8'),
  );
  return (Object.keys(TOKENIZERS) as TokenizerName[]).map((tokenizer) => {
    const cases = faults.map(({ id, constraint, accept, reject }) => ({
      id: `${id}/${tokenizer}`,
      schema: JSON.stringify(constraint),
      source: constraint,
      tests: [...accept.map((text) => ({ valid: true, text })), ...reject.map((text) => ({ valid: false, text }))],
    }));
    const tasks = tokenize(select(cases), tokenizer).map(
      (entry): Task => ({ ...entry, check: 'instances', options: {} }),
    );
    return { tokenizer, tasks };
  });
}

function forced(data: string, select: Select, whitespace: 'compact' | 'flexible'): Batch[] {
  const cases = select(maskBench(data)).map(({ tests, ...entry }) => ({
    ...entry,
    tests: tests
      .filter(({ valid }) => valid)
      .map(({ valid, text }) => ({ valid, text: whitespace === 'compact' ? respell(text, 'compact') : text })),
  }));
  return onLlama3(tokenize(cases.filter(({ tests }) => tests.length > 0)), 'forced', { ...SPEC_OPTIONS, whitespace });
}

function budget(data: string, select: Select): Batch[] {
  const cases = select(maskBench(data).slice(0, BUDGET_SCHEMAS)).map((entry) => ({ ...entry, tests: [] }));
  return onLlama3(cases, 'budget');
}

/** Each task's `schema` is an entry of chat-templates.json. Neighbours share their tokenizer's file. */
function formats(data: string, select: Select): Batch[] {
  const entries: { id: string }[] = JSON.parse(readFileSync(join(data, 'chat-templates.json'), 'utf8'));
  const cases = select(entries).map((entry) => ({ id: entry.id, schema: JSON.stringify(entry), tests: [] }));
  return onLlama3(cases, 'formats', {});
}

export const SECTIONS = {
  maskbench: (data, select) => onLlama3(tokenize(select(maskBench(data))), 'labels'),
  'maskbench-any': (data, select) =>
    onLlama3(tokenize(select(maskBench(data))), 'labels', { ...SPEC_OPTIONS, keyOrder: 'any' }),
  suite: (data, select) => onLlama3(tokenize(select(loadSuite(join(data, 'json-schema-test-suite')))), 'instances'),
  faults: reportedFaults,
  mcp: (data, select) => onLlama3(select(mcpCases(data)), 'instances', {}),
  budget,
  'forced-compact': (data, select) => forced(data, select, 'compact'),
  'forced-flexible': (data, select) => forced(data, select, 'flexible'),
  gbnf: (data, select) => onLlama3(grammarCases(data, select, 'gbnf'), 'instances', {}),
  lark: (data, select) => onLlama3(grammarCases(data, select, 'lark'), 'instances', {}),
  'grammar-walks': (data, select) => onLlama3(grammarWalkCases(data, select), 'grammar-walks', {}),
  formats,
} satisfies Record<string, (data: string, select: Select) => Batch[]>;

export type SectionName = keyof typeof SECTIONS;
