/** Holds one model, and compiles and generates off the page's thread. The page starts a new worker for each model. */

import { Compiler, type ConstraintError } from 'tokenrail';
import { loadModel, type OnnxModel } from 'tokenrail/onnx';
import { cachedFetch } from './cached-fetch.ts';
import type { Command, Lane, Report, RunRequest } from './protocol.ts';
import { runLane } from './run-lane.ts';

let model: OnnxModel;
let compiler: Compiler;
let running: AbortController | undefined;

const report = (message: Report) => postMessage(message);
const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

async function load({ url, isHub, device, dtype }: Extract<Command, { type: 'load' }>): Promise<void> {
  try {
    model = await loadModel(url, {
      device,
      dtype,
      fetch: isHub ? cachedFetch : undefined,
      onProgress: (progress) => report({ type: 'progress', progress }),
    });
    compiler = new Compiler(model.vocabulary);
    report({ type: 'loaded', vocabularySize: model.vocabulary.size });
  } catch (error) {
    report({ type: 'loadFailed', message: messageOf(error) });
  }
}

function check({ id, source }: Extract<Command, { type: 'check' }>): void {
  try {
    const { minTokens, warnings } = compiler.compile(source);
    report({ type: 'checked', id, minTokens, warnings: warnings.map(({ message }) => message) });
  } catch (error) {
    report({ type: 'checked', id, refusal: { message: messageOf(error), path: (error as ConstraintError).path } });
  }
}

async function run(request: RunRequest): Promise<void> {
  running = new AbortController();
  const { signal } = running;
  const lanes: Lane[] = request.compare ? ['constrained', 'free'] : ['constrained'];
  for (const lane of lanes) {
    try {
      const outcome = await runLane(model, request, lane, signal, (tokens) => report({ type: 'tokens', lane, tokens }));
      report({ type: 'outcome', lane, outcome });
    } catch (error) {
      if (!signal.aborted) report({ type: 'failed', lane, message: messageOf(error) });
      break;
    }
  }
  report({ type: 'idle' });
}

addEventListener('message', ({ data: command }: MessageEvent<Command>) => {
  if (command.type === 'load') load(command);
  else if (command.type === 'check') check(command);
  else if (command.type === 'run') run(command.request);
  else running?.abort();
});
