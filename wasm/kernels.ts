/**
 * The passes that sampling makes over all logits, and the buffers they work in.
 * Values come in blocks of 32, one mask word each. A summary of each block lets a later search skip it.
 */
export interface Kernels {
  /** Logits, and after `weigh` their weights. */
  readonly values: Float32Array;
  readonly mask: Uint32Array;
  /** One number a block: its largest logit, and after `weigh` its total weight. */
  readonly summary: Float32Array;
  /**
   * Turns masked and NaN logits into -Infinity, and +Infinity into the largest float. Returns the largest logit.
   * @param isSummarised `findMax` has run, so a block with nothing masked is passed over, unless its summary is NaN.
   */
  maskAndMax(blocks: number, isSummarised?: boolean): number;
  /**
   * As `maskAndMax` with no mask, but it only reads the logits. NaN counts as -Infinity.
   * @param firstSummary Where in `summary` the first block's goes.
   */
  findMax(blocks: number, firstSummary?: number): number;
  /** The first block from `from` on whose summary is above `floor`, or `blocks`. */
  nextBlock(blocks: number, from: number, floor: number): number;
  /**
   * Turns each logit into `2 ** ((logit - max) * scale)`, within 4 parts in a million, and returns the total.
   * A block whose summary is 0 afterwards holds stale values.
   * @param roughBelow Blocks whose largest logit is lower are weighed faster, within 2 parts in a thousand.
   */
  weigh(blocks: number, max: number, scale: number, roughBelow?: number): number;
  /** After `weigh`, the total weight of the tokens in the mask. */
  sumAllowed(blocks: number): number;
  countAllowed(blocks: number): number;
  /** Keeps the weights above `values[pivot]`, and equal ones before it. Zeroes the rest, and returns the total. */
  keepHeavier(blocks: number, pivot: number): number;
}

/** Makes kernels with room for so many blocks. */
export type KernelFactory = (capacity: number) => Kernels;
