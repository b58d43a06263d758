import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import tsconfig from './tsconfig.json' with { type: 'json' };

// Examples import the package by name; tests run them against the source.
const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [path]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(path, import.meta.url)),
}));

/** These need the npm registry. */
const INSTALLS = 'test/package/installed/*.test.ts';

/** These need llama.cpp or an old Transformers.js. */
const COMPAT = [
  'test/cli/decoding.test.ts',
  'test/runtimes/llama/from-llama.test.ts',
  'test/runtimes/transformers-{2,3}.test.ts',
  'test/tokenizer/loaded-tokenizers.test.ts',
];

/** These run again on a current Node: it has Float16Array, and runs `ai` 7. */
const NODE_SENSITIVE = [
  'test/ai-sdk/provider.test.ts',
  'test/runtimes/{exports,kept-cache,load-model,processor,transformers-4}.test.ts',
];

/** Installs the groups of extras/ that a project's tests import, when any of those tests is about to run. */
const needing = (...extras: string[]) => ({ globalSetup: 'extras/vitest-setup.ts', provide: { extras } });

export default defineConfig({
  resolve: { alias },
  test: {
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'node',
          include: ['test/**/*.test.ts'],
          exclude: ['test/browser/**', INSTALLS, ...COMPAT],
          ...needing('tokenizers', 'assemblyscript', 'peers'),
        },
      },
      {
        extends: true,
        test: { name: 'compat', include: COMPAT, ...needing('tokenizers', 'llama-cpp', 'old-transformers') },
      },
      // `ai` 7 does not run on Node 20.
      ...(Number.parseInt(process.versions.node, 10) >= 22
        ? [
            {
              extends: true as const,
              resolve: { alias: [{ find: /^ai$/, replacement: 'ai-v7' }] },
              test: { name: 'current-node', include: NODE_SENSITIVE, ...needing('tokenizers', 'current-node') },
            },
          ]
        : []),
      {
        extends: true,
        test: {
          name: 'browser',
          include: ['test/browser/**/*.test.ts'],
          fileParallelism: false,
          ...needing('tokenizers'),
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: [INSTALLS],
          testTimeout: 600_000,
          hookTimeout: 600_000,
          ...needing('llama-cpp', 'package-checks'),
        },
      },
    ],
  },
});
