/** Runs asynchronous jobs one at a time, in order. ONNX Runtime Web fails when two of its calls overlap. */
export class SerialJobs {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.last.then(job);
    // Keep neither the result nor the failure: both belong to the caller.
    this.last = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}
