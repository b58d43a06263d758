/** Serves the playground from the package's source, with the demo model beside it. It needs no build and no network. */

import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

// Cross-origin isolation gives ONNX Runtime its threads, and the timings a fine clock.
const headers = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export default defineConfig({
  appType: 'mpa',
  base: './',
  publicDir: path('../demo/model'),
  define: { HUB_URL: JSON.stringify(process.env.HF_ENDPOINT || 'https://huggingface.co') },
  resolve: {
    // An app that has installed the package needs no aliases.
    alias: [
      { find: /^tokenrail$/, replacement: path('../../src/index.ts') },
      { find: /^tokenrail\/onnx$/, replacement: path('../../src/runtimes/onnx/web.ts') },
    ],
  },
  // ONNX Runtime finds its wasm file from its own URL, which pre-bundling would change.
  optimizeDeps: { entries: ['index.html', 'src/worker.ts'], exclude: ['onnxruntime-web'] },
  worker: { format: 'es' },
  server: { headers },
  preview: { headers },
});
