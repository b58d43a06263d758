/** A file of choices: one a line, or a JSON array. */

import { EXIT, Failure } from '../failure.ts';
import { JsonFile } from '../json-file.ts';
import { position } from '../terminal.ts';

/** A line such as `[A] yes` opens no array. */
const OPENS_ARRAY = /^\s*(```|\[\s*(["'‘“„\n]|\/[/*]))/;
/** With what editors leave unseen at a line's ends: zero-width spaces, a second file's byte-order mark, Ctrl-Z. */
const MARGIN = /[\s\p{Cc}\u200b\u2060]/u;

export function readChoices(name: string, text: string): { choice: string[]; isJson: boolean } {
  const file = asJson(name, text);
  const choices = file
    ? listIn(file)
    : text
        .split(/[\n\u0085\u2028\u2029]/)
        .map(trimmed)
        .filter(Boolean);
  if (choices.length > 0) return { choice: choices, isJson: !!file };
  throw new Failure(EXIT.failed, `${name} holds no choices. Write one on each line, or a JSON array of strings.`);
}

function trimmed(line: string): string {
  let [start, end] = [0, line.length];
  while (start < end && MARGIN.test(line[start])) start++;
  while (end > start && MARGIN.test(line[end - 1])) end--;
  return line.slice(start, end);
}

function asJson(name: string, text: string): JsonFile | undefined {
  if (text.trim() === '') return undefined;
  try {
    const file = new JsonFile(name, text);
    return typeof file.value === 'object' && file.value !== null ? file : undefined;
  } catch (error) {
    // Read as lines, broken JSON would give choices with quotes and commas in them.
    if (/\.jsonc?$/i.test(name) || OPENS_ARRAY.test(text)) throw error;
    return undefined;
  }
}

function listIn(file: JsonFile): string[] {
  const { value, name, text } = file;
  const stray = Array.isArray(value) ? value.findIndex((choice) => typeof choice !== 'string') : undefined;
  if (stray === -1) return value as string[];
  const { line, column } = position(text, file.offsetOf(value, stray === undefined ? '#' : `#/${stray}`) ?? 0);
  const problem = stray === undefined ? 'expected a JSON array of strings' : 'each choice must be a string in quotes';
  throw new Failure(EXIT.failed, `${name}:${line}:${column}: ${problem}.`);
}
