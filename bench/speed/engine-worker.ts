/** One engine in a process of its own: it prepares the tokenizer, then replays the schemas that it is sent. */

import { serve } from '../support/serve.ts';
import type { TokenizedCase } from '../support/tokenize.ts';
import { readTokenizer, TOKENIZERS, type TokenizerName } from '../support/tokenizers.ts';
import { ENGINES, type EngineName } from './engines/index.ts';
import { type Replayed, replay } from './replay.ts';

export interface EngineSetup {
  engine: EngineName;
  tokenizer: TokenizerName;
}

export interface EngineTask {
  entry: TokenizedCase;
  seconds: number;
}

/** `preparation` is this process's time from a parsed tokenizer.json to a ready engine, in microseconds. */
export type EngineResult = Replayed & { preparation: number };

serve(async ({ engine: name, tokenizer }: EngineSetup) => {
  const { eos } = TOKENIZERS[tokenizer];
  const prepare = await (await ENGINES[name]())(readTokenizer(tokenizer), eos);
  // The garbage of parsing the file is not the engine's to collect.
  gc?.();
  const start = performance.now();
  const engine = await prepare();
  const preparation = (performance.now() - start) * 1000;
  return async ({ entry, seconds }: EngineTask): Promise<EngineResult> => ({
    ...(await replay(engine, entry, eos, seconds)),
    preparation,
  });
});
