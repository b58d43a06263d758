/** How long each engine takes from a parsed tokenizer.json to being ready, in new processes. */

import { duration, table } from '../../support/format.ts';
import { TOKENIZERS, type TokenizerName } from '../../support/tokenizers.ts';
import { type EngineName, PEERS } from '../engines/index.ts';
import { startEngine } from '../run-engine.ts';
import { median } from '../statistics.ts';
import { fasterBy, type Section } from '../targets.ts';

const PROCESSES = 7;
const MEASURED: TokenizerName[] = ['llama3', 'gemma3'];
/** Its first mask is inside a string, so it shows work that an engine puts off until its first schema. */
const FIRST_SCHEMA = { id: 'first', schema: '{"type":"string"}', tests: [] };

interface Sample {
  engine: EngineName;
  tokenizer: TokenizerName;
  ready: number;
  withFirstMask: number;
}

async function measure(script: string, engine: EngineName, tokenizer: TokenizerName): Promise<Sample> {
  const worker = startEngine(script, { engine, tokenizer });
  const result = await worker.run({ entry: FIRST_SCHEMA, seconds: 60 }, 60);
  await worker.close();
  if (result.status !== 'pass')
    throw new Error(`${engine} gave no first mask on ${tokenizer}: ${JSON.stringify(result)}`);
  return { engine, tokenizer, ready: result.preparation, withFirstMask: result.preparation + result.firstMask };
}

export async function measurePreparation(script: string, all: EngineName[]): Promise<Section> {
  const engines = all.filter((name) => name === 'tokenrail' || PEERS.some(({ peer }) => peer === name));
  const samples: Sample[] = [];
  // The engines take turns, so that a slow spell of the machine falls on all of them.
  for (let round = 0; round < PROCESSES; round++) {
    for (const tokenizer of MEASURED)
      for (const engine of engines) samples.push(await measure(script, engine, tokenizer));
  }
  const typical = (engine: EngineName, tokenizer: TokenizerName, time: 'ready' | 'withFirstMask'): number =>
    median(
      samples
        .filter((sample) => sample.engine === engine && sample.tokenizer === tokenizer)
        .map((sample) => sample[time]),
    );
  const rows = engines.map((engine) => [
    engine,
    ...MEASURED.flatMap((tokenizer) =>
      (['ready', 'withFirstMask'] as const).map((time) => duration(typical(engine, tokenizer, time))),
    ),
  ]);
  const llama3 = Object.fromEntries(engines.map((engine) => [engine, typical(engine, 'llama3', 'ready')]));
  const head = MEASURED.flatMap((name) => [TOKENIZERS[name].title, 'With a first mask']);
  const { tokenrail: ours, ...peers } = llama3;
  const [fastest] = Object.entries(peers).sort(([, a], [, b]) => a - b);
  return {
    markdown: `### Preparing a tokenizer\n\n${table(['Engine', ...head], rows)}`,
    targets: ours && fastest ? [fasterBy(`Preparing Llama 3's tokenizer (${fastest[0]})`, ours, fastest[1], 3)] : [],
  };
}
