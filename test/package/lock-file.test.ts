import { expect, it } from 'vitest';
import { ROOT, readJson } from './support.ts';

const packages = Object.entries<{ resolved?: string; hasInstallScript?: boolean }>(
  readJson(ROOT, 'package-lock.json').packages,
);

it('ties no package to a registry', () => {
  expect(packages.filter(([, { resolved }]) => resolved).map(([path]) => path)).toEqual([]);
});

// onnxruntime-node's install script downloads CUDA files that nothing here uses, and fails without the internet.
// node-llama-cpp's may download and compile llama.cpp.
// npm 11 skips it by `allowScripts`. npm 10 skips it because the lock file doesn't mention it, and needs no .npmrc key,
// about which npm 11 would warn at every command.
it.each(['onnxruntime-node', 'node-llama-cpp'])('runs no install script of %s', (name) => {
  const copies = packages.filter(([path]) => path.endsWith(`/${name}`));
  expect(copies).not.toEqual([]);
  const scripted = copies.filter(([, { hasInstallScript }]) => hasInstallScript).map(([path]) => path);
  expect(scripted, 'Delete "hasInstallScript" from these entries of package-lock.json').toEqual([]);
});
