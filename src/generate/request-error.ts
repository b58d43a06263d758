/** A request that cannot be run as it is, for a reason other than its constraint. */
export class RequestError extends RangeError {
  override readonly name = 'RequestError';
  /** The field of the request at fault, such as `maxTokens`. */
  readonly param: string;

  constructor(param: string, problem: string) {
    super(`Invalid ${param}: ${problem}.`);
    this.param = param;
  }
}
