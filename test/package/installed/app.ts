/** An empty app outside the checkout, driven as a user would from a shell. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { ROOT, readJson, scratchFolder } from '../support.ts';

export const DEMO_MODEL = join(ROOT, 'examples/demo/model');
export const PROMPT = 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.';
export const PERSON = {
  type: 'object',
  properties: { name: { type: 'string' }, age: { type: 'integer' }, job: { type: 'string' }, city: { type: 'string' } },
  required: ['name', 'age', 'job', 'city'],
};
export const ANSWER = { name: expect.any(String), age: 41, job: 'pilot', city: 'Lisbon' };

export async function attempt(cwd: string, command: string, ...args: string[]) {
  const child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

/** The command's output. It must succeed. */
export async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await attempt(cwd, command, ...args);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

export function createApp(): string {
  const app = scratchFolder();
  cpSync(join(ROOT, 'test/package/app'), app, { recursive: true });
  writeFileSync(join(app, 'package.json'), JSON.stringify({ name: 'app', private: true, type: 'module' }));
  return app;
}

export const install = (app: string, ...args: string[]) => run(app, 'npm', 'install', '--prefer-offline', ...args);

/** Installs the versions that the checkout has. Scripts are off, since onnxruntime-node's needs the internet. */
export function addPackages(app: string, ...names: string[]): Promise<string> {
  const versions = names.map((name) => `${name}@${readJson(ROOT, 'node_modules', name, 'package.json').version}`);
  return install(app, '--ignore-scripts', ...versions);
}

export async function expectCoreToRun(app: string, script = 'core.js'): Promise<void> {
  const value = JSON.parse(await run(app, 'node', script));
  expect(value).toEqual({ word: expect.stringMatching(/^\p{Script=Greek}{3}$/u), count: 7 });
}

export async function expectModelToRun(app: string): Promise<void> {
  expect(JSON.parse(await run(app, 'node', 'extract.js', DEMO_MODEL, JSON.stringify(PERSON), PROMPT))).toEqual(ANSWER);
}
