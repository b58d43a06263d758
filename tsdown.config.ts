/** Builds dist/: one readable ES module for each entry, with source maps and declarations. */

import { defineConfig } from 'tsdown';

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    'onnx-node': 'src/runtimes/onnx/node.ts',
    'onnx-web': 'src/runtimes/onnx/web.ts',
    webgpu: 'src/runtimes/webgpu/index.ts',
    transformers: 'src/runtimes/transformers/index.ts',
    'llama-cpp': 'src/runtimes/llama-cpp/index.ts',
    openai: 'src/openai/index.ts',
    'ai-sdk': 'src/ai-sdk/index.ts',
    testing: 'src/testing/index.ts',
    'folder-store': 'src/stores/folder.ts',
    'indexeddb-store': 'src/stores/indexeddb.ts',
    cli: 'src/cli/main.ts',
  },
  platform: 'neutral',
  target: 'es2022',
  dts: { sourcemap: false },
  sourcemap: true,
  checks: { pluginTimings: false },
  deps: { neverBundle: [/^node:/], onlyBundle: [] },
  outputOptions: {
    minify: false,
    // What the main entry needs loads, and compresses, as one file.
    codeSplitting: {
      groups: [{ name: 'core', test: /[\\/]src[\\/](engine|generate|request|sampler)([\\/][\w-]+)+\.ts$/ }],
    },
  },
});
