/** Long work in short slices, between which the event loop runs. */

const SLICE_MS = 8;

/** @param step Does a little of the work, and says whether any is left. */
export async function runInSlices(step: () => boolean, signal?: AbortSignal, afterSlice?: () => void): Promise<void> {
  for (let more = true; more; ) {
    await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
    for (const end = performance.now() + SLICE_MS; more && performance.now() < end; ) more = step();
    afterSlice?.();
  }
}
