/** Runs the command in this process, in a folder of its own. */

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { run } from '../../src/cli/run.ts';

export function start(argv, { stdin = '', isTTY = false, env = {} } = {}) {
  const output = { stdout: '', stderr: '' };
  const sink = (name) => ({ isTTY, write: (text) => (output[name] += text) });
  const interrupt = new AbortController();
  const io = { stdin: Readable.from([Buffer.from(stdin)]), stdout: sink('stdout'), stderr: sink('stderr'), env };
  const ended = run(argv, { ...io, interrupted: () => interrupt.signal }).then((code) => ({ code, ...output }));
  return { output, ended, interrupt };
}

export const tokenrail = (argv, options?) => start(argv, options).ended;

/** Writes a file, or names one, in a new temporary folder. */
export function file(name, content?) {
  const folder = mkdtempSync(join(tmpdir(), 'tokenrail-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  if (content !== undefined) writeFileSync(join(folder, name), content);
  return join(folder, name);
}
