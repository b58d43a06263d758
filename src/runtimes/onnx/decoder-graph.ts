/** Runs a decoder graph: one set of weights, and any number of sequences that each own a KV cache. */

import type { InferenceSession, Tensor } from 'onnxruntime-web';
import type { ModelSession, PickOptions } from '../../generate/model.ts';
import { checkTokenRange, chunkLength } from '../feeding.ts';
import { lastLogits } from '../logits.ts';
import { SerialJobs } from '../serial-jobs.ts';
import type { Signature, StepInput } from './signature.ts';

/** The part of ONNX Runtime that its Node and web packages share. */
export type Runtime = Pick<typeof import('onnxruntime-web'), 'InferenceSession' | 'Tensor' | 'env'>;

/** Works on logits that stay on the GPU. */
export interface LogitsReader {
  read(logits: Tensor): Promise<Float32Array>;
  pick(logits: Tensor, options: PickOptions): Promise<number>;
  dispose(): void;
}

/** Shared by all models, because they share one wasm instance. */
export const runtimeQueue = new SerialJobs();

interface CachedSequence {
  tokens: number[];
  /** By input name. Empty before the first step. */
  cache: Record<string, Tensor>;
}

function release(tensors: Record<string, Tensor>): void {
  for (const tensor of Object.values(tensors)) tensor.dispose();
}

export class DecoderGraph {
  private readonly runtime: Runtime;
  private readonly session: InferenceSession;
  private readonly signature: Signature;
  private readonly gpu: LogitsReader | undefined;
  private readonly sequences = new Set<CachedSequence>();
  private isReleased = false;

  constructor(runtime: Runtime, session: InferenceSession, signature: Signature, gpu: LogitsReader | undefined) {
    this.runtime = runtime;
    this.session = session;
    this.signature = signature;
    this.gpu = gpu;
  }

  /** The number of logits. A graph that does not state it is run once. */
  async measureWidth(): Promise<number> {
    if (this.signature.width === undefined) {
      const probe = this.createSession();
      this.signature.width = (await probe.step([0])).length;
      await probe.dispose();
    }
    return this.signature.width;
  }

  createSession(): ModelSession {
    const { gpu } = this;
    const sequence: CachedSequence = { tokens: [], cache: {} };
    this.sequences.add(sequence);
    return {
      step: (tokens) => this.step(sequence, tokens, (logits) => (gpu ? gpu.read(logits) : lastLogits(logits))),
      pick: gpu && ((tokens, options) => this.step(sequence, tokens, (logits) => gpu.pick(logits, options))),
      dispose: () => runtimeQueue.run(async () => this.end(sequence)),
    };
  }

  dispose(): Promise<void> {
    return runtimeQueue.run(async () => {
      if (this.isReleased) return;
      this.isReleased = true;
      for (const sequence of this.sequences) this.end(sequence);
      this.gpu?.dispose();
      await this.session.release();
    });
  }

  private end(sequence: CachedSequence): void {
    if (this.sequences.delete(sequence)) release(sequence.cache);
    sequence.cache = {};
  }

  private step<T>(
    sequence: CachedSequence,
    tokens: readonly number[],
    use: (logits: Tensor) => T | Promise<T>,
  ): Promise<T> {
    return runtimeQueue.run(async () => {
      if (this.isReleased) throw new Error('This model has been disposed. Load it again to use it.');
      if (!this.sequences.has(sequence)) throw new Error('This session has been disposed.');
      if (tokens.length === 0) throw new RangeError('A step needs at least one token.');
      const { width = Number.POSITIVE_INFINITY } = this.signature;
      checkTokenRange(tokens, width);
      for (let fed = 0; ; ) {
        const chunk = tokens.slice(fed, fed + this.longestRun(sequence, width));
        const logits = await this.run(sequence, chunk);
        fed += chunk.length;
        try {
          if (fed === tokens.length) return await use(logits);
        } finally {
          logits.dispose();
        }
      }
    });
  }

  private longestRun(sequence: CachedSequence, width: number): number {
    const { cache, cachedRun, firstRun } = this.signature;
    if (cache.length === 0) return Number.POSITIVE_INFINITY;
    return (sequence.tokens.length === 0 ? firstRun : cachedRun) ?? chunkLength(width);
  }

  private async run(sequence: CachedSequence, tokens: number[]): Promise<Tensor> {
    const { inputs, cache } = this.signature;
    const past = cache.length > 0 ? sequence.tokens.length : 0;
    const fed = cache.length > 0 ? tokens : sequence.tokens.concat(tokens);
    const feeds: Record<string, Tensor> = {};
    for (const input of inputs) feeds[input.name] = this.stepTensor(input, fed, past);
    for (const { input, type, emptyShape } of cache) {
      feeds[input] = sequence.cache[input] ?? this.zeros(type, emptyShape);
    }
    const outputs = await this.session.run(feeds, ['logits', ...cache.map(({ output }) => output)]);
    release(sequence.cache);
    sequence.cache = Object.fromEntries(cache.map(({ input, output }) => [input, outputs[output]]));
    for (const token of tokens) sequence.tokens.push(token);
    return outputs.logits;
  }

  private stepTensor({ name, type, rank }: StepInput, tokens: number[], past: number): Tensor {
    const values = stepValues(name, tokens, past);
    const shape = [1, values.length].slice(2 - rank);
    // The constructor converts plain numbers to each of its types but float16.
    if (type !== 'float16') return new this.runtime.Tensor(type as 'int64', values, shape);
    return new this.runtime.Tensor(type, new Uint16Array(values.length).fill(HALF_ONE), shape);
  }

  private zeros(type: string, shape: number[]): Tensor {
    const size = shape.reduce((product, length) => product * length, 1);
    if (type === 'float16') return new this.runtime.Tensor(type, new Uint16Array(size), shape);
    return new this.runtime.Tensor(type as 'float32', new Array(size).fill(0), shape);
  }
}

/** 1.0 as float16. Of the step inputs, only an attention mask is ever of that type. */
const HALF_ONE = 0x3c00;

function stepValues(name: StepInput['name'], tokens: number[], past: number): number[] {
  switch (name) {
    case 'input_ids':
      return tokens;
    case 'attention_mask':
      return new Array(past + tokens.length).fill(1);
    case 'position_ids':
    case 'cache_position':
      return tokens.map((_, index) => past + index);
    case 'token_type_ids':
      return tokens.map(() => 0);
    case 'use_cache_branch':
      return [past > 0 ? 1 : 0];
    case 'num_logits_to_keep':
    case 'logits_to_keep':
      return [1];
  }
}
