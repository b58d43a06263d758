/**
 * One sequence's tokens and cache, and the earlier lengths that it can go back to.
 *
 * Attention's keys and values can be cut back to any length. A recurrent state, or a sliding window that has dropped
 * its first tokens, cannot: those tensors alone are held on to at a few lengths, as checkpoints.
 */

import { byteLength, type Cache, type CacheTensor, type SharedTensors } from './cache-tensors.ts';

/** For each kind of checkpoint: those in prompts, and those in outputs. */
const MAX_CHECKPOINTS = 6;

interface Checkpoint<Tensor> {
  length: number;
  cache: Cache<Tensor>;
  isInPrompt: boolean;
}

export class CacheHistory<Tensor extends CacheTensor> {
  tokens: number[] = [];
  /** After all of `tokens`. Empty before the first run. */
  cache: Cache<Tensor> = {};
  /** Shortest first. */
  private checkpoints: Checkpoint<Tensor>[] = [];
  private readonly tensors: SharedTensors<Tensor>;

  constructor(tensors: SharedTensors<Tensor>) {
    this.tensors = tensors;
  }

  /** Every tensor that it holds, some of them twice. */
  get held(): Tensor[] {
    return [this, ...this.checkpoints].flatMap(({ cache }) => Object.values(cache));
  }

  get bytes(): number {
    return totalBytes(this.held);
  }

  get needsCheckpoints(): boolean {
    return Object.entries(this.cache).some(([slot, each]) => !this.tensors.canCut(slot, each, this.tokens.length));
  }

  /** Records a run. With `keepsWindows`, a window that has just begun to slide is held as it last was whole. */
  append(tokens: readonly number[], cache: Cache<Tensor>, keepsWindows: boolean): void {
    const { tensors } = this;
    const before = this.tokens.length;
    const after = before + tokens.length;
    if (keepsWindows) {
      this.save(true, (slot, old) => tensors.canCut(slot, old, before) && !tensors.canCut(slot, cache[slot], after));
    }
    tensors.hold(cache);
    tensors.release(this.cache);
    this.cache = cache;
    for (const token of tokens) this.tokens.push(token);
  }

  /** Makes the present length one to come back to. */
  checkpoint(isInPrompt: boolean): void {
    this.save(isInPrompt, (slot, tensor) => !this.tensors.canCut(slot, tensor, this.tokens.length));
  }

  /** The longest length up to `limit` that it can go back to, or 0. */
  reachable(limit: number): number {
    const lengths = [limit, ...this.checkpoints.map(({ length }) => length).reverse()];
    const slots = Object.keys(this.cache);
    return lengths.find((length) => length <= limit && slots.every((slot) => this.source(slot, length))) ?? 0;
  }

  /** A history of the first `length` tokens, which must be reachable. This one stays as it is. */
  async branch(length: number): Promise<CacheHistory<Tensor>> {
    const { tensors } = this;
    const branch = new CacheHistory(tensors);
    const cache: Record<string, Tensor> = {};
    branch.cache = cache;
    try {
      for (const slot of Object.keys(this.cache)) {
        const source = this.source(slot, length) as Checkpoint<Tensor>;
        const axis = tensors.layout.tokenAxis(slot) as number;
        const whole = source.cache[slot];
        cache[slot] = source.length === length ? whole : await tensors.layout.cut(whole, axis, length);
        tensors.hold({ [slot]: cache[slot] });
      }
    } catch (error) {
      branch.dispose();
      throw error;
    }
    branch.tokens = this.tokens.slice(0, length);
    branch.checkpoints = this.checkpoints
      .filter((each) => each.isInPrompt && each.length <= length)
      .map((each) => ({ ...each, cache: tensors.hold(each.cache) }));
    return branch;
  }

  /** Lets go of checkpoints, those in outputs first and then the oldest, until it fits or has none. */
  shrinkTo(maxBytes: number): void {
    while (this.checkpoints.length > 0 && this.bytes > maxBytes) {
      this.drop(this.checkpoints.findLast(({ isInPrompt }) => !isInPrompt) ?? this.checkpoints[0]);
    }
  }

  dispose(): void {
    for (const { cache } of [this, ...this.checkpoints]) this.tensors.release(cache);
    this.cache = {};
    this.checkpoints = [];
    this.tokens = [];
  }

  private source(slot: string, length: number): Pick<Checkpoint<Tensor>, 'length' | 'cache'> | undefined {
    return [...this.checkpoints, { length: this.tokens.length, cache: this.cache }].find(
      (each) =>
        slot in each.cache &&
        (each.length === length || (each.length > length && this.tensors.canCut(slot, each.cache[slot], each.length))),
    );
  }

  private save(isInPrompt: boolean, isWanted: (slot: string, tensor: Tensor) => boolean): void {
    const wanted = Object.entries(this.cache).filter(([slot, tensor]) => isWanted(slot, tensor));
    if (wanted.length === 0) return;
    const cache = this.tensors.hold(Object.fromEntries(wanted));
    this.checkpoints.push({ length: this.tokens.length, cache, isInPrompt });
    const kind = this.checkpoints.filter((each) => each.isInPrompt === isInPrompt);
    if (kind.length > MAX_CHECKPOINTS) this.drop(leastMissed(kind));
  }

  private drop(checkpoint: Checkpoint<Tensor>): void {
    this.checkpoints.splice(this.checkpoints.indexOf(checkpoint), 1);
    this.tensors.release(checkpoint.cache);
  }
}

export function totalBytes(tensors: readonly CacheTensor[]): number {
  return [...new Set(tensors)].reduce((sum, tensor) => sum + byteLength(tensor), 0);
}

/** Of all but the last two, the one that saves least: the tokens that it spares, times the lengths that it serves. */
function leastMissed<Each extends { length: number }>(checkpoints: Each[]): Each {
  const savings = checkpoints
    .slice(0, -2)
    .map(({ length }, at) => (length - (checkpoints[at - 1]?.length ?? 0)) * (checkpoints[at + 1].length - length));
  return checkpoints[savings.indexOf(Math.min(...savings))];
}
