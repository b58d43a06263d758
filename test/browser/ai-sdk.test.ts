import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { launch, ROOT } from './harness.ts';

const APP = `
  import { Output, streamText } from 'ai';
  import { z } from 'zod';
  import { languageModel } from './src/ai-sdk/index.ts';
  import { Vocabulary } from './src/index.ts';

  const vocabulary = Vocabulary.fromBytes([...'{}":,ab7', null], { eosTokenIds: [8] });
  const session = { step: () => new Float32Array(9), dispose() {} };
  const model = languageModel({ vocabulary, encode: () => [0], createSession: () => session });
  const output = Output.object({ schema: z.object({ a: z.literal(7) }) });
  globalThis.answer = streamText({ model, output, prompt: 'Go' }).output;
`;

it('streams an object through the AI SDK in a tab', async () => {
  const { outputFiles } = await build({ stdin: { contents: APP, resolveDir: ROOT }, bundle: true, write: false });
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.addScriptTag({ content: outputFiles[0].text });
  expect(await page.evaluate('answer')).toEqual({ a: 7 });
});
