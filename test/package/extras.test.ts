/** The installer of extras/, with the real npm, on a checkout whose one group is a tarball made here. */

import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { installExtras } from '../../extras/install.ts';
import { readJson, scratchFolder } from './support.ts';

const scratch = scratchFolder();
const checkout = join(scratch, 'checkout');
const group = join(checkout, 'extras/small');
const linked = join(checkout, 'node_modules/@made/up');

function writeJson(path: string, value: object) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, JSON.stringify(value));
}

function pin(version: string) {
  const source = join(scratch, 'package');
  writeJson(join(source, 'package.json'), { name: '@made/up', version, scripts: { postinstall: 'exit 1' } });
  writeJson(join(group, 'package.json'), { dependencies: { '@made/up': `file:${version}.tgz` } });
  execSync(`tar -czf checkout/extras/small/${version}.tgz package`, { cwd: scratch });
  execSync('npm install --prefix . --package-lock-only --ignore-scripts --offline --no-audit', { cwd: group });
}

/** Another checkout with the same group, which it has not installed. */
function checkoutBeside(name: string) {
  writeJson(join(scratch, name, 'extras/small/package-lock.json'), readJson(group, 'package-lock.json'));
  return join(scratch, name);
}

beforeAll(() => pin('1.0.0'));

it('installs once and without scripts, restores a lost link or package, and follows the lock file', () => {
  installExtras(['small'], checkout);
  writeFileSync(join(linked, 'mark'), '');
  rmSync(join(checkout, 'node_modules'), { recursive: true });
  installExtras(['small'], checkout);
  installExtras(['small'], checkout);
  expect(existsSync(join(linked, 'mark'))).toBe(true);

  rmSync(join(group, 'node_modules/@made'), { recursive: true });
  installExtras(['small'], checkout);
  expect(readJson(linked, 'package.json').version).toBe('1.0.0');

  pin('1.0.1');
  installExtras(['small'], checkout);
  expect(readJson(linked, 'package.json').version).toBe('1.0.1');
});

it("never writes to another checkout's node_modules", () => {
  const [borrower, modules] = [checkoutBeside('borrower'), join(scratch, 'modules')];
  mkdirSync(modules);
  symlinkSync(modules, join(borrower, 'node_modules'), 'junction');
  expect(() => installExtras(['small'], borrower)).toThrow('Run "npm run extras small" in that one');
  expect(readdirSync(modules)).toEqual([]);

  writeJson(join(modules, '@made/up/package.json'), {});
  installExtras(['small'], borrower);
  expect(readdirSync(join(borrower, 'extras/small'))).toEqual(['package-lock.json']);
});

it('names the groups when given another', () => {
  expect(() => installExtras(['big'], checkout)).toThrow('extras/ has no group "big". It has small.');
});
