/** Runs a decoder graph, after the graph that embeds its tokens where the export is split in two. */

import type { InferenceSession, Tensor } from 'onnxruntime-web';
import type { PickOptions } from '../../generate/model.ts';
import { type Cache, cutData } from '../cache-tensors.ts';
import { lastLogits } from '../logits.ts';
import type { Decoder } from '../sequences.ts';
import { SerialJobs } from '../serial-jobs.ts';
import { stepFeeds, zeros } from './feeds.ts';
import type { Signature } from './signature.ts';

/** The part of ONNX Runtime that its Node and web packages share. */
export type Runtime = Pick<typeof import('onnxruntime-web'), 'InferenceSession' | 'Tensor' | 'env'>;

/** Works on logits that stay on the GPU. */
export interface LogitsReader {
  read(logits: Tensor): Promise<Float32Array>;
  pick(logits: Tensor, options: PickOptions): Promise<number>;
  dispose(): void;
}

/** What a device does in its own way with tensors. */
export interface TensorHandling {
  runtime: Runtime;
  /** The tensor in the form in which `run` takes it and leaves it whole. */
  asFeed?(tensor: Tensor): Tensor;
  /** Undefined for a tensor that it cannot cut where it lies. */
  cutOnDevice?(tensor: Tensor, axis: number, length: number): Promise<Tensor | undefined>;
}

export interface Graphs {
  decoder: InferenceSession;
  embedder?: InferenceSession;
}

/** Shared by all models, because they share one wasm instance. */
export const runtimeQueue = new SerialJobs();

export async function decoderOf(
  { runtime, asFeed = (tensor) => tensor, cutOnDevice }: TensorHandling,
  { decoder, embedder }: Graphs,
  signature: Signature,
  gpu: LogitsReader | undefined,
): Promise<Decoder<Tensor>> {
  const slots = signature.cache;
  const tokenAxes = new Map(slots.map(({ input, tokenAxis }) => [input, tokenAxis]));
  const runGraph = (graph: InferenceSession, feeds: Cache<Tensor>, outputs: string[]) =>
    graph.run(Object.fromEntries(Object.entries(feeds).map(([name, tensor]) => [name, asFeed(tensor)])), outputs);

  const run: Decoder<Tensor>['run'] = async (tokens, past, cache) => {
    const [fed, start] = slots.length > 0 ? [tokens, past.length] : [past.concat(tokens), 0];
    const feeds = stepFeeds(runtime, signature, fed, start);
    for (const slot of slots) feeds[slot.input] = cache[slot.input] ?? zeros(runtime, slot);
    const { embedding } = signature;
    const embedded =
      embedder && embedding && (await runGraph(embedder, stepFeeds(runtime, embedding, fed, start), embedding.outputs));
    try {
      const outputs = await runGraph(decoder, { ...feeds, ...embedded }, ['logits', ...slots.map((s) => s.output)]);
      const next = Object.fromEntries(slots.map(({ input, output }) => [input, outputs[output]]));
      return { logits: outputs.logits, cache: next };
    } finally {
      for (const tensor of Object.values(embedded ?? {})) tensor.dispose();
    }
  };

  /** A graph that does not state its number of logits is run once. */
  const measureWidth = async () => {
    const { logits, cache } = await run([0], [], {});
    const width = logits.dims[logits.dims.length - 1];
    for (const tensor of [logits, ...Object.values(cache)]) tensor.dispose();
    return width;
  };

  return {
    width: signature.width ?? (await runtimeQueue.run(measureWidth)),
    firstRun: signature.firstRun,
    cachedRun: signature.cachedRun,
    windowLength: signature.windowLength,
    slots: [...tokenAxes.keys()],
    tokenAxis: (slot) => tokenAxes.get(slot),
    run,
    read: gpu ? (logits) => gpu.read(logits) : lastLogits,
    pick: gpu && ((logits, options) => gpu.pick(logits, options)),
    async cut(tensor, axis, length) {
      const onDevice = await cutOnDevice?.(tensor, axis, length);
      if (onDevice) return onDevice;
      const { data, dims } = cutData(tensor, (await tensor.getData(true)) as Float32Array, axis, length);
      return new runtime.Tensor(tensor.type as 'float32', data, dims);
    },
    free: (tensor) => tensor.dispose(),
  };
}
