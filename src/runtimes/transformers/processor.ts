/** A constraint as a Transformers.js logits processor. */

import {
  type CompileOptions,
  type Compiler,
  type Constraint,
  type ConstraintSource,
  compilerFor,
} from '../../engine/index.ts';
import { type ConstraintFields, type ResponseFormat, readConstraint } from '../../request/index.ts';
import { Masker } from './masker.ts';
import type { History } from './rows.ts';
import type { Tensor } from './shapes.ts';
import { vocabularyOf } from './vocabulary.ts';

/** A pipeline has the first two fields, so it can stand for the options, or be spread into them. */
export interface LogitsProcessorOptions extends CompileOptions {
  /** Needed unless the constraint is compiled, or `compiler` is given. */
  tokenizer?: object;
  /** Supplies the EOS ids on which generation stops. Without it, they are the tokenizer's. */
  model?: object;
  eosTokenIds?: readonly number[];
  compiler?: Compiler;
  /** Closes each output within this many tokens, EOS included. Give it the value of `max_new_tokens`. */
  maxTokens?: number;
  /** `false` only masks. By default a masked token's probability goes to the allowed token that says the same. */
  healing?: boolean;
}

type Process = <Logits extends { data: unknown; dims: readonly number[] }>(
  inputIds: ArrayLike<number | bigint> | readonly ArrayLike<number | bigint>[],
  logits: Logits,
) => Logits;

/**
 * Both a processor and a `LogitsProcessorList` that ends with it, which is the type that Transformers.js declares
 * for `logits_processor`.
 */
export interface LogitsProcessor extends Process {
  readonly constraint: Constraint;
  /** As a list, the processors that run before the constraint. */
  processors: unknown[];
  push(processor: unknown): void;
  extend(processors: Iterable<unknown>): void;
  _call: Process;
  [Symbol.iterator](): ReturnType<unknown[]['values']>;
}

function compile(request: object, options: LogitsProcessorOptions): Constraint {
  const source = readConstraint(request);
  if (!source) {
    throw new TypeError(
      'logitsProcessor got no constraint. Pass { jsonSchema }, { regex }, { choice }, { grammar } or a compiled one.',
    );
  }
  if ('matcher' in source) return source;
  const { tokenizer, model, eosTokenIds, maxDepth, keyOrder, extraProperties, whitespace, onUnsupported, documents } =
    options;
  const compiler = options.compiler ?? (tokenizer && compilerFor(vocabularyOf(tokenizer, model, eosTokenIds)));
  if (!compiler) {
    throw new TypeError('logitsProcessor needs a tokenizer to compile with. Pass the pipeline as its second argument.');
  }
  const given = Object.entries({ maxDepth, keyOrder, extraProperties, whitespace, onUnsupported, documents });
  const own = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  // The schemas in a frame take only the second.
  return compiler.compile({ ...source, ...own }, own);
}

/** Holds every row of a generation to a constraint. One processor serves any number of calls. */
export function logitsProcessor(
  source: Constraint | ConstraintSource | ResponseFormat | ConstraintFields,
  options: LogitsProcessorOptions = {},
): LogitsProcessor {
  const constraint = compile(source, options);
  const { maxTokens } = options;
  // Too small a budget fails here, not after the prompt has run.
  constraint.matcher({ maxTokens });

  const createProcess = (): Process => {
    const masker = new Masker(constraint, maxTokens, options.healing !== false);
    return (inputIds, logits) => {
      masker.mask(inputIds as History, logits as unknown as Tensor);
      return logits;
    };
  };
  const constrain = createProcess();
  const processors: unknown[] = [];
  const process: Process = (inputIds, logits) =>
    constrain(
      inputIds,
      // Version 2's processors work in place and need not return anything.
      (processors as Process[]).reduce((scores, earlier) => earlier(inputIds, scores) ?? scores, logits),
    );
  return Object.assign(process, {
    constraint,
    processors,
    push: (processor: unknown) => void processors.push(processor),
    extend: (more: Iterable<unknown>) => void processors.push(...more),
    _call: process,
    // Each call to `generate` iterates once, and so gets rows of its own.
    [Symbol.iterator]: () => [...processors, createProcess()].values(),
  });
}
