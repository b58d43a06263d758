/** The options on how tokens are chosen, which `generate` and `serve` share. */

import type { GenerateRequest } from '../generate/index.ts';
import { type Arguments, type Options, usageError } from './arguments.ts';

export const DECODING_OPTIONS: Options = {
  temperature: { value: 't', help: '0, the default, is greedy' },
  'top-k': { value: 'k', help: 'Sample among the k likeliest tokens' },
  'top-p': { value: 'p', help: 'Sample among the likeliest tokens that add up to p' },
  'min-p': { value: 'p', help: 'Sample among the tokens at least p times as likely as the best' },
  'repetition-penalty': { value: 'r', help: 'Above 1, makes earlier tokens less likely' },
  sampling: { value: 'recommended', help: "Take the rest of these from the model's generation config" },
  'describe-schema': { help: 'Show the model the schema, with its descriptions' },
  'no-healing': { help: "Only mask: give no masked token's probability to an allowed one" },
};

export function readDecoding(args: Arguments) {
  const repetitionPenalty = args.number('repetition-penalty', 0);
  if (repetitionPenalty === 0) usageError('--repetition-penalty takes a number above 0; 1 is no penalty.');
  return {
    temperature: args.number('temperature', 0),
    topK: args.integer('top-k', 1),
    topP: args.number('top-p', 0, 1),
    minP: args.number('min-p', 0, 1),
    repetitionPenalty,
    sampling: args.oneOf('sampling', ['recommended']),
    describeSchema: args.has('describe-schema'),
    healing: !args.has('no-healing'),
  } satisfies GenerateRequest;
}
