/**
 * Large development packages, which `npm install` leaves out. Each folder beside this file pins one group of them.
 * A group is installed in its folder, and linked into the checkout's node_modules, where imports find it.
 */

import { spawnSync } from 'node:child_process';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));

/**
 * Install scripts would download CUDA files or compile llama.cpp. Peer dependencies are not installed again: from a
 * group's folder, Node finds the checkout's.
 */
const NPM_CI = 'npm ci --prefix . --ignore-scripts --legacy-peer-deps --prefer-offline --no-audit --no-fund';

const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const isLink = (path: string) => lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;

export function extraGroups(checkout = CHECKOUT): string[] {
  return readdirSync(join(checkout, 'extras')).filter((name) =>
    existsSync(join(checkout, 'extras', name, 'package-lock.json')),
  );
}

/** Does nothing for a group that is there already. */
export function installExtras(groups: readonly string[], checkout = CHECKOUT): void {
  const known = extraGroups(checkout);
  const unknown = groups.find((group) => !known.includes(group));
  if (unknown !== undefined) throw new Error(`extras/ has no group "${unknown}". It has ${known.join(', ')}.`);
  for (const group of groups) installGroup(group, checkout);
}

function installGroup(group: string, checkout: string): void {
  const folder = join(checkout, 'extras', group);
  const modules = join(checkout, 'node_modules');
  const lockText = readFileSync(join(folder, 'package-lock.json'), 'utf8');
  const { packages } = JSON.parse(lockText);
  const names = Object.keys({ ...packages[''].dependencies, ...packages[''].optionalDependencies });

  const isInstalledDirectly = (name: string) => {
    const manifest = join(modules, name, 'package.json');
    if (isLink(dirname(manifest)) || !existsSync(manifest)) return false;
    return readJson(manifest).version === packages[`node_modules/${name}`].version;
  };
  if (names.every(isInstalledDirectly)) return;

  if (isLink(modules)) {
    if (names.every((name) => existsSync(join(modules, name)))) return;
    throw new Error(`node_modules is a link to another checkout's. Run "npm run extras ${group}" in that one.`);
  }

  // The stamp is written last, so that an interrupted install starts again. It lists what is there, because
  // `npm install` in the checkout removes the links, and with them any packages nested in their targets.
  const stamp = join(folder, 'node_modules/.installed');
  const state = () =>
    lockText +
    Object.keys(packages)
      .filter((path) => existsSync(join(folder, path)))
      .join('\n');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== state()) {
    console.error(`Installing extras/${group}: ${names.join(', ')}`);
    // npm's report goes to stderr, since a benchmark's stdout is its result.
    const { status } = spawnSync(NPM_CI, { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
    if (status !== 0) {
      throw new Error(
        `Could not install extras/${group}. With the npm registry in reach, run "npm run extras ${group}".`,
      );
    }
    writeFileSync(stamp, state());
  }

  for (const name of names) link(join(folder, 'node_modules', name), join(modules, name));
}

/** An optional package for another platform has no target. */
function link(target: string, path: string): void {
  if (!existsSync(target) || (existsSync(path) && realpathSync(path) === realpathSync(target))) return;
  if (isLink(path)) unlinkSync(path);
  else rmSync(path, { recursive: true, force: true });
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, 'junction');
}
