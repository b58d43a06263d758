/** Generates under a token budget from logits that never want to end, and has another recogniser judge the output. */

import { type Constraint, Sampler, type Vocabulary } from 'tokenrail';
import { hostileOutput } from '../conformance/budget.ts';
import type { Verdict } from '../conformance/outcome.ts';
import { grammarJudge } from './judges.ts';

/** What each hostile model would write for ever, and the tokens that it gets beyond `minTokens`. */
const HOSTILE_MODELS = [
  { name: 'anything', wants: /^$/, spareTokens: 12 },
  { name: 'nesting', wants: /^[([{<"]+$|^[a-z]$/, spareTokens: 20 },
  { name: 'punctuation', wants: /^[^\w\x80-\uffff]{1,2}$/, spareTokens: 8 },
];
const MAX_MIN_TOKENS = 1000;
const [WANTED, ENDING] = [10, -40];

export function grammarWalker(vocabulary: Vocabulary) {
  const texts = Array.from({ length: vocabulary.size }, (_, id) => vocabulary.decode([id]));
  const models = HOSTILE_MODELS.map((model) => {
    const logits = Float32Array.from(texts, (text) => (model.wants.test(text) ? WANTED : 0));
    for (const eos of vocabulary.eosTokenIds) logits[eos] = ENDING;
    return { ...model, logits };
  });

  return async (constraint: Constraint, source: { grammar: string }): Promise<Verdict> => {
    if (constraint.minTokens > MAX_MIN_TOKENS) return { status: 'unchecked', reason: 'its shortest text is too long' };
    const judge = grammarJudge(source);
    const counts = { outputs: 0, usedAll: 0 };
    for (const { name, logits, spareTokens } of models) {
      const maxTokens = constraint.minTokens + spareTokens;
      const sampler = new Sampler({ temperature: 1, seed: source.grammar.length });
      const { text, isFinished, tokenCount } = hostileOutput(constraint, sampler, logits, maxTokens);
      const detail = `${name}, ${maxTokens} tokens: ${JSON.stringify(text)}`;
      if (!isFinished) return { status: 'unfinished', detail };
      // In a schema's pattern, \s is JavaScript's, which has U+FEFF. llguidance's has not.
      const isDisputed = /%json.*\\s/s.test(source.grammar) && text.includes('\ufeff');
      if ((await judge?.(text)) === false) return { status: isDisputed ? 'disputed' : 'invalid-output', detail };
      counts.outputs++;
      counts.usedAll += Number(tokenCount === maxTokens);
    }
    return judge
      ? { status: 'pass', counts }
      : { status: 'unchecked', reason: 'the recogniser cannot read the grammar' };
  };
}
