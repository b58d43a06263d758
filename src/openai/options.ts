/** What the owner of a handler may set. */

import type { CompileOptions } from '../engine/index.ts';
import type { GenerateRequest } from '../generate/index.ts';

export interface HandlerOptions {
  /** The id that `/v1/models` lists and answers carry. A request may name any model. */
  modelName?: string;
  /** What a request leaves unsaid, and what it cannot say. */
  defaults?: Pick<
    GenerateRequest,
    | 'maxTokens'
    | 'temperature'
    | 'topK'
    | 'topP'
    | 'minP'
    | 'repetitionPenalty'
    | 'sampling'
    | 'healing'
    | 'describeSchema'
    | 'keepUnfinishedCall'
    | 'reasoning'
    | 'toolFormat'
    | 'templateVariables'
    | 'compiler'
  >;
  /** For every schema, the tools' too, unless a request gives its own. */
  compileOptions?: CompileOptions;
  /** How an answer ends that the budget shortened: `stop` by default, as it is valid, or `length`, so that clients refuse it. */
  budgetFinish?: 'stop' | 'length';
  /** A larger body gets a 413. 4 MiB by default. */
  maxBodyBytes?: number;
  /** How many requests generate at once. 4 by default. */
  concurrency?: number;
  /** How many more may wait; the next gets a 429. 64 by default. */
  maxQueue?: number;
  /** The memory for recent responses, which later requests name by id. 32 MiB by default; 0 keeps none. */
  maxStoreBytes?: number;
  /** Hears of each failure that is not the request's fault. */
  onError?: (error: unknown) => void;
}
