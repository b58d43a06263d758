/** How long each engine takes from a parsed tokenizer.json to being ready, in new processes. */

import { duration, table } from '../support/format.ts';
import { TOKENIZERS, type TokenizerName } from '../support/tokenizers.ts';
import { type EngineName, PEERS } from './engines/index.ts';
import { startEngine } from './run-engine.ts';
import { median } from './statistics.ts';
import { fasterBy, type Section } from './targets.ts';

const PROCESSES = 3;
const MEASURED: TokenizerName[] = ['llama3', 'gemma3'];
/** Its first mask is inside a string, so it shows work that an engine puts off until its first schema. */
const FIRST_SCHEMA = { id: 'first', schema: '{"type":"string"}', tests: [] };

async function measure(script: string, engine: EngineName, tokenizer: TokenizerName) {
  const ready: number[] = [];
  const withFirstMask: number[] = [];
  for (let round = 0; round < PROCESSES; round++) {
    const worker = startEngine(script, { engine, tokenizer });
    const result = await worker.run({ entry: FIRST_SCHEMA, seconds: 60 }, 60);
    await worker.close();
    if (result.status !== 'pass')
      throw new Error(`${engine} gave no first mask on ${tokenizer}: ${JSON.stringify(result)}`);
    ready.push(result.preparation);
    withFirstMask.push(result.preparation + result.firstMask);
  }
  return { ready: median(ready), withFirstMask: median(withFirstMask) };
}

export async function measurePreparation(script: string, engines: EngineName[]): Promise<Section> {
  const rows: string[][] = [];
  const llama3: Partial<Record<EngineName, number>> = {};
  for (const engine of engines.filter((name) => name === 'tokenrail' || PEERS.some(({ peer }) => peer === name))) {
    const row: string[] = [engine];
    for (const tokenizer of MEASURED) {
      const { ready, withFirstMask } = await measure(script, engine, tokenizer);
      if (tokenizer === 'llama3') llama3[engine] = ready;
      row.push(duration(ready), duration(withFirstMask));
    }
    rows.push(row);
  }
  const head = MEASURED.flatMap((name) => [TOKENIZERS[name].title, 'With a first mask']);
  const { tokenrail: ours, ...peers } = llama3;
  const [fastest] = Object.entries(peers).sort(([, a], [, b]) => a - b);
  return {
    markdown: `### Preparing a tokenizer\n\n${table(['Engine', ...head], rows)}`,
    targets: ours && fastest ? [fasterBy(`Preparing Llama 3's tokenizer (${fastest[0]})`, ours, fastest[1], 3)] : [],
  };
}
