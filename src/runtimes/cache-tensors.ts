/** A runtime's cache tensors, shared between sequences: counted, measured, and cut back to fewer tokens. */

export interface CacheTensor {
  readonly type: string;
  readonly dims: readonly number[];
}

/** By the name of the graph's input. A run makes new tensors and changes none, so they can be shared. */
export type Cache<Tensor> = Readonly<Record<string, Tensor>>;

/** What differs between runtimes in handling a cache. */
export interface CacheLayout<Tensor> {
  /** The graph's inputs that hold the cache. */
  slots: readonly string[];
  /** The axis with an entry for each token, negative if counted from the last. Undefined for a recurrent state. */
  tokenAxis(slot: string): number | undefined;
  /** A new tensor with the first `length` entries along the axis. */
  cut(tensor: Tensor, axis: number, length: number): Tensor | Promise<Tensor>;
  free(tensor: Tensor): void;
}

export const elementCount = (dims: readonly number[]) => dims.reduce((product, size) => product * size, 1);

export function byteLength({ type, dims }: CacheTensor): number {
  return (elementCount(dims) * Number(/\d+/.exec(type)?.[0] ?? 8)) / 8;
}

/** A cut keeps the start of each row: `[1, 4, 10, 8]` has 4 rows, and cut to 3 tokens each keeps 24 of 80 elements. */
export function planCut(tensor: CacheTensor, axis: number, length: number) {
  const dims = [...tensor.dims];
  const [whole] = dims.splice(axis, 1, length);
  const rows = elementCount(dims.slice(0, axis));
  const rowBytes = byteLength(tensor) / rows;
  return { dims, rows, rowBytes, keptBytes: (rowBytes / whole) * length };
}

/** The cut of a tensor whose data is on the CPU, in an array of the same kind. */
export function cutData<Data extends ArrayBufferView>(tensor: CacheTensor, data: Data, axis: number, length: number) {
  const { dims, rows, rowBytes, keptBytes } = planCut(tensor, axis, length);
  const kept = new Uint8Array(rows * keptBytes);
  for (let row = 0; row < rows; row++) {
    kept.set(new Uint8Array(data.buffer, data.byteOffset + row * rowBytes, keptBytes), row * keptBytes);
  }
  return { dims, data: new (data.constructor as new (buffer: ArrayBuffer) => Data)(kept.buffer) };
}

/** Frees each tensor when its last holder lets go. The garbage collector does not free a GPU buffer. */
export class SharedTensors<Tensor extends CacheTensor> {
  readonly layout: CacheLayout<Tensor>;
  private readonly holders = new WeakMap<Tensor, number>();

  constructor(layout: CacheLayout<Tensor>) {
    this.layout = layout;
  }

  hold(cache: Cache<Tensor>): Cache<Tensor> {
    for (const tensor of Object.values(cache)) this.holders.set(tensor, (this.holders.get(tensor) ?? 0) + 1);
    return cache;
  }

  release(cache: Cache<Tensor>): void {
    for (const tensor of Object.values(cache)) {
      const holders = (this.holders.get(tensor) as number) - 1;
      this.holders.set(tensor, holders);
      if (holders === 0) this.layout.free(tensor);
    }
  }

  /** Whether the tensor has an entry for each of `length` tokens. A sliding window that is full does not. */
  canCut(slot: string, tensor: Tensor, length: number): boolean {
    const axis = this.layout.tokenAxis(slot);
    return axis !== undefined && tensor.dims.at(axis) === length;
  }
}
