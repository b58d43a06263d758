import { expect, it } from 'vitest';
import { extraGroups } from '../../extras/install.ts';
import { ROOT, readJson } from './support.ts';

type Entry = { name?: string; resolved?: string; integrity?: string; hasInstallScript?: boolean };
const packagesOf = (folder: string) => Object.entries<Entry>(readJson(ROOT, folder, 'package-lock.json').packages);
const GROUP_FOLDERS = extraGroups().map((group) => `extras/${group}`);

it.each(['.', ...GROUP_FOLDERS])('pins each package of %s by its hash, and ties none to a registry', (folder) => {
  const loose = packagesOf(folder).filter(([path, { resolved, integrity }]) => path && (resolved || !integrity));
  expect(loose.map(([path]) => path)).toEqual([]);
});

// onnxruntime-node's install script downloads CUDA files that nothing here uses, and fails without the internet.
// npm 11 skips it by `allowScripts`. npm 10 skips it because the lock file doesn't mention it, and needs no .npmrc key,
// about which npm 11 would warn at every command. Extras are installed with every script off.
it('runs no install script of onnxruntime-node', () => {
  const copies = packagesOf('.').filter(([path]) => path.endsWith('/onnxruntime-node'));
  expect(copies).not.toEqual([]);
  const scripted = copies.filter(([, { hasInstallScript }]) => hasInstallScript).map(([path]) => path);
  expect(scripted, 'Delete "hasInstallScript" from these entries of package-lock.json').toEqual([]);
});

it.each(GROUP_FOLDERS)('leaves the packages of %s out of `npm install`', (folder) => {
  const paths = Object.keys(readJson(ROOT, folder, 'package.json').dependencies).map((name) => `node_modules/${name}`);
  expect(packagesOf('.').filter(([path]) => paths.includes(path))).toEqual([]);
});

it('installs no CUDA or Vulkan build of llama.cpp', () => {
  const builds = packagesOf('extras/llama-cpp').filter(([path]) => /cuda|vulkan/.test(path));
  expect(new Set(builds.map(([, { name }]) => name))).toEqual(new Set(['@node-llama-cpp/linux-riscv64']));
});
