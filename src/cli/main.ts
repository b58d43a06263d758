#!/usr/bin/env node
/** The `tokenrail` command: ties `run` to this process. */

import { run } from './run.ts';

const interrupt = new AbortController();

// A reader that has seen enough, such as `head`, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(0);
});

process.exitCode = await run(process.argv.slice(2), {
  stdin: process.stdin,
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  interrupted() {
    for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interrupt.abort());
    return interrupt.signal;
  },
});
