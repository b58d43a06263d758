/** `tokenrail/onnx` in browsers and workers: models from a URL, on onnxruntime-web's wasm or WebGPU backend. */

import type { Runtime } from './decoder-graph.ts';
import { asFolder, type FileSystem } from './files.ts';
import { cutOnGpu } from './gpu-cache.ts';
import { gpuLogitsReader } from './gpu-logits.ts';
import { type Backend, checkDevice, loadOn, missingPeer } from './load.ts';
import type { LoadOptions, OnnxModel } from './options.ts';
import { askedDtypes, isFloat16 } from './variants.ts';

export type { LoadOptions, LoadProgress, OnnxModel } from './options.ts';

const webFiles: FileSystem = {
  locate(location) {
    try {
      return new URL(location, globalThis.document?.baseURI ?? globalThis.location?.href);
    } catch (cause) {
      throw new TypeError(`Cannot resolve "${location}" from here. Give an absolute URL.`, { cause });
    }
  },
};

/** This build has both backends, so a page that offers both downloads one runtime. */
async function importRuntime(): Promise<Runtime> {
  try {
    return await import('onnxruntime-web/webgpu');
  } catch (cause) {
    throw missingPeer('onnxruntime-web', cause);
  }
}

function requireFloat16({ features }: GPUAdapter | GPUDevice): void {
  if (features.has('shader-f16')) return;
  throw new Error(
    'This GPU cannot run float16 models: it lacks shader-f16. Use dtype "q4" or "fp32", or device "wasm".',
  );
}

async function webGpuBackend(runtime: Runtime, { dtype }: LoadOptions): Promise<Backend> {
  const adapter = await globalThis.navigator?.gpu?.requestAdapter();
  if (!adapter) {
    throw new Error('WebGPU is not available here: it needs a secure page and a supported GPU. Use device "wasm".');
  }
  // The variant's name tells before the download what the graph would tell after it.
  if (askedDtypes(dtype).some(isFloat16)) requireFloat16(adapter);
  return {
    runtime,
    device: 'webgpu',
    lacksFloat16: !adapter.features.has('shader-f16'),
    cutOnDevice: (tensor, axis, length) => cutOnGpu(runtime, tensor, axis, length),
    sessionOptions: { executionProviders: ['webgpu'], preferredOutputLocation: 'gpu-buffer' },
    opensPaths: false,
    async createLogitsReader({ usesFloat16 }) {
      const device = await runtime.env.webgpu.device;
      if (usesFloat16) requireFloat16(device);
      return gpuLogitsReader(device);
    },
  };
}

function wasmBackend(runtime: Runtime): Backend {
  return {
    runtime,
    device: 'wasm',
    sessionOptions: { executionProviders: ['wasm'] },
    opensPaths: false,
    // A proxy worker takes the buffers of its inputs away, and a cache may be needed again.
    asFeed: (tensor) =>
      runtime.env.wasm.proxy ? new runtime.Tensor(tensor.type, tensor.data.slice(), tensor.dims) : tensor,
  };
}

/** Loads a decoder from the URL of a folder in the Transformers.js layout. */
export async function loadModel(location: string | URL, options: LoadOptions = {}): Promise<OnnxModel> {
  const { device = 'wasm' } = options;
  checkDevice(device);
  const runtime = await importRuntime();
  const backend = device === 'webgpu' ? await webGpuBackend(runtime, options) : wasmBackend(runtime);
  if (options.wasmPaths !== undefined) runtime.env.wasm.wasmPaths = asFolder(webFiles.locate(options.wasmPaths)).href;
  return loadOn(backend, webFiles, location, options);
}
