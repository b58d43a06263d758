/** A stored vocabulary against the text of tokenizer.json, each as far as a first mask, in new processes. */

import { duration, size, table } from '../../support/format.ts';
import { Isolated } from '../../support/isolated.ts';
import { readTokenizer } from '../../support/tokenizers.ts';
import { newVocabulary } from '../../support/vocabulary.ts';
import { median } from '../statistics.ts';
import { fasterBy, type Section } from '../targets.ts';

const PROCESSES = 7;
const FACTOR = 10;

async function timeFirstMask(script: string, source: string | Uint8Array): Promise<number> {
  const worker = new Isolated<string | Uint8Array, number>(script, 'llama3', ['--expose-gc']);
  const result = await worker.run(source, 60);
  await worker.close();
  if (typeof result !== 'number') throw new Error(result.detail);
  return result;
}

export async function measureStoredVocabulary(script: string): Promise<Section> {
  // Without the file's indentation, which would slow the text's side.
  const text = JSON.stringify(readTokenizer('llama3'));
  const bytes = newVocabulary().serialize();
  const [parsed, loaded]: number[][] = [[], []];
  for (let round = 0; round < PROCESSES; round++) {
    parsed.push(await timeFirstMask(script, text));
    loaded.push(await timeFirstMask(script, bytes));
  }
  const rows = [
    ['The text of `tokenizer.json`', size(Buffer.byteLength(text)), duration(median(parsed))],
    ['`Vocabulary.load`', size(bytes.length), duration(median(loaded))],
  ];
  return {
    markdown: `### A stored vocabulary\n\n${table(['From', 'Size', 'To a first mask'], rows)}`,
    targets: [fasterBy('A stored vocabulary to a first mask (from text)', median(loaded), median(parsed), FACTOR)],
  };
}
