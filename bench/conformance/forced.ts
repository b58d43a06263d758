/** Compares `forcedTokens` with the tokenizer's own split of valid instances, and counts the model steps it saves. */

import type { Constraint } from 'tokenrail';
import type { TokenizedInstance } from '../support/tokenize.ts';
import { excerpt } from './instances.ts';
import type { Verdict } from './outcome.ts';

export function checkForcedTokens(constraint: Constraint, tests: TokenizedInstance[]): Verdict {
  const { vocabulary } = constraint;
  const spell = (tokens: number[]) => JSON.stringify(tokens.map((token) => vocabulary.decode([token])));
  const counts = { tokens: 0, forced: 0, jumps: 0, differing: 0 };
  let detail: string | undefined;
  for (const test of tests) {
    const tokens = [...test.tokens, vocabulary.eosTokenIds[0]];
    const matcher = constraint.matcher();
    // The MaskBench section reports the instances that are rejected.
    if (matcher.validate(tokens) < tokens.length) continue;
    counts.tokens += tokens.length;
    for (let at = 0; at < tokens.length; ) {
      const forced = matcher.forcedTokens();
      const agrees = forced.every((token, index) => token === tokens[at + index]);
      if (forced.length > 0) counts.jumps++;
      if (agrees) counts.forced += forced.length;
      else {
        counts.differing++;
        const place = excerpt(test.text, vocabulary.decode(tokens.slice(0, at)).length);
        detail ??= `forced ${spell(forced)}, not ${spell(tokens.slice(at, at + forced.length))}: ${place}`;
      }
      const end = at + (agrees ? Math.max(1, forced.length) : 1);
      while (at < end) matcher.advance(tokens[at++]);
    }
  }
  return detail ? { status: 'split-differs', detail, counts } : { status: 'pass', counts };
}
