/** Lets a few requests run and a few more wait, first come first served. */

import { ApiError } from './errors.ts';

export class Admission {
  private free: number;
  private readonly maxWaiting: number;
  private readonly waiting = new Set<() => void>();

  constructor(concurrency: number, maxWaiting: number) {
    this.free = concurrency;
    this.maxWaiting = maxWaiting;
  }

  /** Waits for a turn, which `leave` must end. A request that is aborted gives up its place. */
  async enter(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (this.free > 0) {
      this.free--;
      return;
    }
    if (this.waiting.size >= this.maxWaiting) {
      throw new ApiError(429, `The server is busy and its queue of ${this.maxWaiting} is full. Try again shortly.`, {
        code: 'queue_full',
        headers: { 'retry-after': '1' },
      });
    }
    await new Promise<void>((resolve, reject) => {
      this.waiting.add(resolve);
      signal.addEventListener('abort', () => this.waiting.delete(resolve) && reject(signal.reason), { once: true });
    });
  }

  leave(): void {
    const [next] = this.waiting;
    if (next) {
      this.waiting.delete(next);
      next();
    } else {
      this.free++;
    }
  }
}
