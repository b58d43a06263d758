/** A worker that fails on request. */

import { serve } from '../../bench/support/serve.ts';

serve(async (greeting: string) => (task: string) => {
  if (task === 'hang') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
  if (task === 'throw') throw new Error('on purpose');
  if (task === 'die') process.exit(3);
  return `${greeting} ${task}`;
});
