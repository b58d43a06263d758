/** `tokenrail/onnx` in Node: models from disk or a URL, on onnxruntime-node or, for `wasm`, onnxruntime-web. */

import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Tensor } from 'onnxruntime-web';
import type { Runtime } from './decoder-graph.ts';
import type { FileSystem } from './files.ts';
import { type Backend, checkDevice, loadOn, missingPeer } from './load.ts';
import type { LoadOptions, OnnxModel } from './options.ts';

export type { LoadOptions, LoadProgress, OnnxModel } from './options.ts';

const nodeFiles: FileSystem = {
  locate: (location) =>
    location instanceof URL || /^(https?|file):\/\//i.test(location) ? new URL(location) : pathToFileURL(location),
  disk: {
    path: (url) => fileURLToPath(url),
    read: (url) => readFile(url),
    exists: (url) => existsSync(url),
    async size(url) {
      try {
        const entry = await stat(url);
        return entry.isFile() ? entry.size : undefined;
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
        throw error;
      }
    },
  },
};

/** Where `Float16Array` exists, a float16 tensor holds one, but onnxruntime-node reads only a `Uint16Array`. */
function withHalvesAsBits(tensor: Tensor): Tensor {
  if (tensor.type !== 'float16' || tensor.data instanceof Uint16Array) return tensor;
  const { buffer, byteOffset, length } = tensor.data as Float32Array;
  return Object.create(tensor, { data: { value: new Uint16Array(buffer, byteOffset, length) } });
}

async function backendFor(device: 'cpu' | 'wasm'): Promise<Backend> {
  try {
    const runtime = (await (device === 'cpu' ? import('onnxruntime-node') : import('onnxruntime-web'))) as Runtime;
    const native = device === 'cpu' && { opensPaths: true, asFeed: withHalvesAsBits };
    return { runtime, device, sessionOptions: { executionProviders: [device] }, opensPaths: false, ...native };
  } catch (cause) {
    throw missingPeer(device === 'cpu' ? 'onnxruntime-node' : 'onnxruntime-web', cause);
  }
}

/** Loads a decoder from a folder or URL in the Transformers.js layout. */
export async function loadModel(location: string | URL, options: LoadOptions = {}): Promise<OnnxModel> {
  const { device = 'cpu' } = options;
  checkDevice(device);
  if (device === 'webgpu') throw new Error('The webgpu device needs a browser. In Node, use "cpu" or "wasm".');
  return loadOn(await backendFor(device), nodeFiles, location, options);
}
