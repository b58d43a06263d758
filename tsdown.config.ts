import { existsSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const entries = {
  index: 'src/index.ts',
  'onnx-node': 'src/runtimes/onnx/node.ts',
  'onnx-web': 'src/runtimes/onnx/web.ts',
  webgpu: 'src/runtimes/webgpu/index.ts',
  transformers: 'src/runtimes/transformers/index.ts',
  openai: 'src/openai/index.ts',
  testing: 'src/testing/index.ts',
  'folder-store': 'src/stores/folder.ts',
  'indexeddb-store': 'src/stores/indexeddb.ts',
  cli: 'src/cli/main.ts',
};

export default defineConfig({
  entry: Object.fromEntries(Object.entries(entries).filter(([, path]) => existsSync(path))),
  platform: 'neutral',
  target: 'es2022',
  dts: true,
  deps: { neverBundle: [/^node:/] },
});
