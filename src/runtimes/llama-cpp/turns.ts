/**
 * Shares a context's sequences between sessions. A sequence holds one cache, so sessions that alternated step by step
 * would each prefill again at every step. A session therefore keeps its sequence until it ends, and the others wait in
 * order. One that stands idle, as a stream that nobody reads, loses it, or it could block the others for ever.
 */

import { commonLength } from '../prefixes.ts';
import type { LlamaContext, LlamaSequence } from './shapes.ts';

const MIN_IDLE_MS = 50;
/** A holder may be late only because this thread was busy, as with its masks. So it gets a last chance. */
const GRACE_MS = 10;

interface Seat {
  sequence: LlamaSequence;
  holder?: object;
  /** From when another may take it. Infinity while it works. */
  heldUntil: number;
  /** The holder's longest job, mostly its prefill: about what losing the seat would cost it. */
  patienceMs: number;
  hadGrace?: boolean;
}

interface Waiter {
  session: object;
  tokens: readonly number[];
  resolve(seat: Seat): void;
  reject(error: unknown): void;
}

export class Turns {
  private readonly context: LlamaContext;
  private readonly seats: Seat[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly jobs = new Set<Promise<unknown>>();
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(context: LlamaContext) {
    this.context = context;
  }

  /** Runs the job on a sequence, which is the one that holds most of `tokens` where there is a choice. */
  run<Result>(session: object, tokens: readonly number[], job: (sequence: LlamaSequence) => Promise<Result>) {
    const running = this.seatFor(session, tokens).then(async (seat) => {
      const started = performance.now();
      try {
        return await job(seat.sequence);
      } finally {
        const now = performance.now();
        seat.patienceMs = Math.max(seat.patienceMs, now - started);
        seat.heldUntil = now + seat.patienceMs;
        seat.hadGrace = false;
        this.seatWaiters();
      }
    });
    const settled: Promise<unknown> = Promise.allSettled([running]).then(() => this.jobs.delete(settled));
    this.jobs.add(settled);
    return running;
  }

  leave(session: object): void {
    const seat = this.seats.find(({ holder }) => holder === session);
    if (!seat) return;
    seat.holder = undefined;
    this.seatWaiters();
  }

  /** Gives the sequences back to the context, once the jobs have ended. */
  async release(): Promise<void> {
    while (this.jobs.size > 0) await Promise.all(this.jobs);
    await Promise.all(this.seats.splice(0).map(({ sequence }) => sequence.dispose()));
  }

  private seatFor(session: object, tokens: readonly number[]): Promise<Seat> {
    const own = this.seats.find(({ holder }) => holder === session);
    if (own) {
      own.heldUntil = Infinity;
      return Promise.resolve(own);
    }
    return new Promise((resolve, reject) => {
      this.waiters.push({ session, tokens, resolve, reject });
      this.seatWaiters();
    });
  }

  private seatWaiters(): void {
    clearTimeout(this.timer);
    while (this.waiters.length > 0) {
      const [{ session, tokens, resolve, reject }] = this.waiters;
      try {
        const seat = this.findSeat(tokens);
        if (!seat) break;
        resolve(Object.assign(seat, { holder: session, heldUntil: Infinity, patienceMs: MIN_IDLE_MS }));
      } catch (error) {
        reject(error);
      }
      this.waiters.shift();
    }
    const soonest = Math.min(...this.seats.map(({ heldUntil }) => heldUntil));
    if (this.waiters.length > 0 && soonest < Infinity) {
      this.timer = setTimeout(() => this.seatWaiters(), Math.max(1, soonest - performance.now()));
    }
  }

  private findSeat(tokens: readonly number[]): Seat | undefined {
    const { context, seats } = this;
    if (context.disposed) throw new Error('The llama.cpp context has been disposed.');
    const shared = ({ sequence }: Seat) => commonLength(tokens, sequence.contextTokens);
    const [free] = seats.filter(({ holder }) => !holder).sort((a, b) => shared(b) - shared(a));
    if (free) return free;
    if (context.sequencesLeft > 0) {
      seats.push({ sequence: context.getSequence(), heldUntil: 0, patienceMs: 0 });
      return seats.at(-1);
    }
    if (seats.length === 0) {
      throw new Error(
        'The llama.cpp context has no sequence left. Dispose the one that you took from it, or make it with ' +
          'createContext({ sequences: 2 }).',
      );
    }
    const late = seats.find(({ heldUntil }) => heldUntil <= performance.now());
    if (!late || late.hadGrace) return late;
    late.hadGrace = true;
    late.heldUntil = performance.now() + GRACE_MS;
    return undefined;
  }
}
