import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Isolated } from '../../bench/support/isolated.ts';

const script = fileURLToPath(new URL('unruly-worker.ts', import.meta.url));

it('loses only the task on which a worker hangs, throws or dies', async () => {
  const worker = new Isolated(script, 'hello', ['--import', 'tsx']);
  expect(await worker.run('hang', 0.1)).toMatchObject({ status: 'timeout' });
  expect(await worker.run('throw', 60)).toMatchObject({
    status: 'crash',
    detail: expect.stringContaining('on purpose'),
  });
  expect(await worker.run('die', 60)).toMatchObject({
    status: 'crash',
    detail: expect.stringContaining('ended with 3'),
  });
  expect(await worker.run('again', 60)).toBe('hello again');
  await worker.close();
});
