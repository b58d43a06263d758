import { expect, it, vi } from 'vitest';
import { loadGguf } from '../../src/runtimes/llama-cpp/load.ts';
import { loadModel } from '../../src/runtimes/onnx/node.ts';
import { DEMO } from './model-files.ts';

vi.mock('onnxruntime-node', () => Promise.reject(new Error('Cannot find package')));
vi.mock('node-llama-cpp', () => Promise.reject(new Error('Cannot find package')));
vi.mock('onnxruntime-web', () => Promise.reject(new Error('Cannot find package')));

it('names the runtime to install', async () => {
  await expect(loadModel(DEMO)).rejects.toThrow('npm install onnxruntime-node');
  await expect(loadModel(DEMO, { device: 'wasm' })).rejects.toThrow('npm install onnxruntime-web');
  await expect(loadGguf('model.gguf')).rejects.toThrow('npm install node-llama-cpp');
});
