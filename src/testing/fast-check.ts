/** fast-check is an optional peer. The oracle and the sampler of outputs work without it; the rest says what to install. */
import type * as FastCheck from 'fast-check';

const loaded: typeof FastCheck | Error = await import('fast-check').catch(
  (cause) => new Error('This part of tokenrail/testing needs fast-check. Run: npm install -D fast-check', { cause }),
);

export function fastCheck(): typeof FastCheck {
  if (loaded instanceof Error) throw loaded;
  return loaded;
}
