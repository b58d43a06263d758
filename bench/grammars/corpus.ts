/** The labelled grammars of the data folder. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface GrammarEntry {
  id: string;
  dialect: 'gbnf' | 'lark';
  grammar: string;
  start?: string;
  accept: string[];
  reject: string[];
  features: string[];
  large?: boolean;
  /** The engines that agree with the labels. */
  confirmedBy: string[];
}

export const loadGrammars = (data: string): GrammarEntry[] =>
  JSON.parse(readFileSync(join(data, 'grammars.json'), 'utf8'));
