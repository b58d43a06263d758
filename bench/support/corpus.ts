/** Reads schemas with labelled instances: from JSON Lines (gzipped or not), or from MaskBench's own folder. */

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { findNodeAtLocation, parseTree } from 'jsonc-parser';
import { respell } from './spelling.ts';

export interface Instance {
  valid: boolean;
  text: string;
}

export interface Case<Test = Instance> {
  id: string;
  /** As JSON text, so that each use parses an object that no engine has seen. */
  schema: string;
  tests: Test[];
}

/** With these the engine follows the specification, as MaskBench's labels do. */
export const SPEC_OPTIONS = { maxDepth: 32, extraProperties: true };

export const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

export function loadCorpus(path: string): Case[] {
  if (!existsSync(path))
    throw new Error(`There is no corpus at ${path}. Give a .jsonl or .jsonl.gz file, or a folder.`);
  const cases = statSync(path).isDirectory() ? readFolder(path) : readLines(path);
  if (cases.length === 0) throw new Error(`${path} holds no schemas. MaskBench keeps its files in maskbench/data.`);
  return cases;
}

/** A repeated schema would come from a cache, and so would not be cold. */
export function withoutRepeats(cases: Case[]): Case[] {
  const seen = new Set<string>();
  return cases.filter(({ schema }) => !seen.has(schema) && seen.add(schema));
}

function readLines(path: string): Case[] {
  const bytes = readFileSync(path);
  const lines = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n');
  return lines.flatMap((line, index) => {
    if (line.trim() === '') return [];
    const { id = `line-${index + 1}`, schema, tests = [] } = parseCase(line, `${path}:${index + 1}`);
    if (tests.some((test: Instance) => typeof test.text !== 'string')) {
      throw new Error(`${path}:${index + 1}: each test needs "valid", and its instance as a string in "text".`);
    }
    return [{ id, schema: JSON.stringify(schema), tests }];
  });
}

function readFolder(folder: string): Case[] {
  const cases = readdirSync(folder)
    .filter((name) => name.endsWith('.json'))
    .map((name) => ({ order: sha256(name), entry: readUpstreamFile(join(folder, name)) }));
  // Names group the schemas by origin; in hash order any prefix is a fair sample.
  return cases.sort((a, b) => (a.order < b.order ? -1 : 1)).map(({ entry }) => entry);
}

function readUpstreamFile(path: string): Case {
  const source = readFileSync(path, 'utf8');
  const { schema, tests = [] } = parseCase(source, path);
  const tree = parseTree(source);
  const instances = tests.map(({ valid }: Instance, index: number) => {
    const data = tree && findNodeAtLocation(tree, ['tests', index, 'data']);
    if (!data) throw new Error(`${path}: test ${index} has no "data".`);
    return { valid, text: respell(source.slice(data.offset, data.offset + data.length), 'spaced') };
  });
  return { id: basename(path, '.json'), schema: JSON.stringify(schema), tests: instances };
}

function parseCase(source: string, place: string) {
  try {
    const parsed = JSON.parse(source);
    if (parsed?.schema === undefined) throw new Error('it has no "schema"');
    return parsed;
  } catch (error) {
    throw new Error(`${place} is not a corpus entry: ${(error as Error).message}`);
  }
}
