/** One model session for one request. It feeds waiting tokens in one step, and is freed once, never during a step. */

import type { Model, ModelSession, PickOptions } from './model.ts';

/** A model that computes on this thread would keep timers and messages, and so an abort, from ever arriving. */
const BREATHE_AFTER_MS = 25;
const QUICK_TURNS = 16;

export class Sequence {
  /** The tokens that the model has not seen yet. */
  waiting: number[];
  steps = 0;
  /** The tokens of the prompt that came from a kept KV cache. */
  cachedTokens = 0;

  readonly #session: ModelSession;
  readonly #promptTokens: number;
  readonly #signal: AbortSignal | undefined;
  #running: unknown;
  #disposed: Promise<void> | undefined;
  #lastBreath = performance.now();

  static async open(model: Model, prompt: number[], signal: AbortSignal | undefined): Promise<Sequence> {
    signal?.throwIfAborted();
    return new Sequence(await model.createSession(), prompt, signal);
  }

  constructor(session: ModelSession, prompt: number[], signal: AbortSignal | undefined) {
    this.#session = session;
    this.waiting = prompt.slice();
    this.#promptTokens = prompt.length;
    this.#signal = signal;
    // The reader of a stream may never ask for its next part after an abort.
    signal?.addEventListener('abort', this.#onAbort);
  }

  get canPick(): boolean {
    return !!this.#session.pick;
  }

  get reviewsPicks(): boolean {
    return !!this.#session.reviewsPicks;
  }

  /** @param meanwhile Work to do if the model keeps this thread waiting. Whoever needs it must do it again. */
  async step(meanwhile?: () => void): Promise<Float32Array> {
    const logits = await this.#run((tokens) => this.#session.step(tokens), meanwhile);
    return logits instanceof Float32Array ? logits : Float32Array.from(logits);
  }

  pick(options: PickOptions, meanwhile?: () => void): Promise<number> {
    return this.#run((tokens) => (this.#session as Required<ModelSession>).pick(tokens, options), meanwhile);
  }

  dispose(): Promise<void> {
    this.#signal?.removeEventListener('abort', this.#onAbort);
    this.#disposed ??= Promise.allSettled([this.#running]).then(() => this.#session.dispose());
    return this.#disposed;
  }

  async #uncached(tokens: number[]): Promise<number[]> {
    const reused = (await this.#session.reuse?.(tokens)) ?? 0;
    if (!(Number.isInteger(reused) && reused >= 0 && reused < tokens.length)) {
      throw new RangeError(
        `The session's reuse() gave ${reused}; expected a whole number from 0 to ${tokens.length - 1}.`,
      );
    }
    // It may have waited for its turn.
    this.#signal?.throwIfAborted();
    // Forced tokens may have joined the prompt before the first step.
    this.cachedTokens = Math.min(reused, this.#promptTokens);
    return tokens.slice(reused);
  }

  readonly #onAbort = () => void Promise.allSettled([this.dispose()]);

  async #run<Output>(call: (tokens: number[]) => Output | Promise<Output>, meanwhile?: () => void): Promise<Output> {
    if (performance.now() - this.#lastBreath > BREATHE_AFTER_MS) {
      await nextTask();
      this.#lastBreath = performance.now();
    }
    this.#signal?.throwIfAborted();
    const tokens = this.waiting;
    this.waiting = [];
    const isFirst = this.steps++ === 0;
    // Deferred, so that an abort from inside the step already finds it running.
    const running = Promise.resolve(tokens).then(isFirst ? async () => call(await this.#uncached(tokens)) : call);
    this.#running = running;
    if (meanwhile) void whileWaiting(running, meanwhile);
    const output = await running;
    this.#signal?.throwIfAborted();
    return output;
  }
}

/**
 * A runtime takes some turns of the microtask queue to hand its work to a GPU or a worker, so `work` waits for the next
 * task. A model that has answered within a few turns was never away, and is spared the cost of one.
 */
async function whileWaiting(running: Promise<unknown>, work: () => void): Promise<void> {
  let isSettled = false;
  const settle = () => {
    isSettled = true;
  };
  running.then(settle, settle);
  for (let turn = 0; turn < QUICK_TURNS && !isSettled; turn++) await undefined;
  if (!isSettled) await nextTask();
  try {
    if (!isSettled) work();
  } catch {
    // It fails again where its result is needed, and is reported there.
  }
}

/** A message, not a timer: browsers slow the timers of a hidden tab to one a second. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof MessageChannel === 'undefined') return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}
