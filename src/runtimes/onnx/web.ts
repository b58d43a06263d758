/** `tokenrail/onnx` in browsers and workers: models from a URL, on onnxruntime-web's wasm or WebGPU backend. */

import type { Runtime } from './decoder.ts';
import { asFolder, type FileSystem } from './files.ts';
import { gpuLogitsReader } from './gpu-logits.ts';
import { type Backend, checkDevice, loadOn, missingPeer } from './load.ts';
import type { LoadOptions, OnnxModel } from './options.ts';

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

async function webGpuBackend(runtime: Runtime): Promise<Backend> {
  if (!(await globalThis.navigator?.gpu?.requestAdapter())) {
    throw new Error('WebGPU is not available here: it needs a secure page and a supported GPU. Use device "wasm".');
  }
  return {
    runtime,
    sessionOptions: { executionProviders: ['webgpu'], preferredOutputLocation: 'gpu-buffer' },
    opensPaths: false,
    createLogitsReader: async () => gpuLogitsReader(await runtime.env.webgpu.device),
  };
}

/** Loads a decoder from the URL of a folder in the Transformers.js layout. */
export async function loadModel(location: string | URL, options: LoadOptions = {}): Promise<OnnxModel> {
  const { device = 'wasm' } = options;
  checkDevice(device);
  const runtime = await importRuntime();
  const backend =
    device === 'webgpu'
      ? await webGpuBackend(runtime)
      : { runtime, sessionOptions: { executionProviders: ['wasm'] }, opensPaths: false };
  if (options.wasmPaths !== undefined) runtime.env.wasm.wasmPaths = asFolder(webFiles.locate(options.wasmPaths)).href;
  return loadOn(backend, webFiles, location, options);
}
