/** Generates under a token budget from logits that never want to close, and has Ajv judge what comes out. */

import { type Constraint, Sampler, type Vocabulary } from 'tokenrail';
import { ajvJudge } from './ajv.ts';
import type { Verdict } from './outcome.ts';

/** What each hostile model would write for ever, and the tokens that it gets beyond `minTokens`. */
const HOSTILE_MODELS = [
  { name: 'strings', wants: /^[^"\]}]*[a-z\\\u0080-\uffff][^"\]}]*$|^,?"$/, spareTokens: 25 },
  { name: 'digits', wants: /^[\d.-]+$|^,$/, spareTokens: 15 },
  { name: 'nesting', wants: /^[,:"]*[[{]+"?$|^"?,"?$|^":$/, spareTokens: 60 },
  { name: 'whitespace', wants: /^\s+$/, spareTokens: 0 },
];
const [WANTED, CLOSING, ENDING] = [20, -20, -40];

export function hostileOutput(constraint: Constraint, sampler: Sampler, logits: Float32Array, maxTokens: number) {
  const matcher = constraint.matcher({ maxTokens });
  const tokens: number[] = [];
  while (!matcher.isFinished && tokens.length < maxTokens) {
    const token = sampler.sample(logits, matcher);
    if (!matcher.advance(token)) throw new Error(`The sampler chose token ${token}, but advance refused it.`);
    tokens.push(token);
  }
  return { text: constraint.vocabulary.decode(tokens), isFinished: matcher.isFinished, tokenCount: tokens.length };
}

export function budgetChecker(vocabulary: Vocabulary): (constraint: Constraint, schema: string) => Verdict {
  const decoder = new TextDecoder();
  const texts = Array.from({ length: vocabulary.size }, (_, id) => decoder.decode(vocabulary.tokenBytes(id)));
  const models = HOSTILE_MODELS.map((model) => {
    const logits = Float32Array.from(texts, (text) =>
      model.wants.test(text) ? WANTED : /[\]}]/.test(text) ? CLOSING : 0,
    );
    for (const eos of vocabulary.eosTokenIds) logits[eos] = ENDING;
    return { ...model, logits };
  });

  return (constraint, schema) => {
    const judge = ajvJudge(schema);
    const counts = { outputs: 0, usedAll: 0 };
    for (const { name, logits, spareTokens } of models) {
      const maxTokens = constraint.minTokens + spareTokens;
      const sampler = new Sampler({ temperature: 1, seed: schema.length });
      const { text, isFinished, tokenCount } = hostileOutput(constraint, sampler, logits, maxTokens);
      const detail = `${name}, ${maxTokens} tokens: ${text}`;
      if (!isFinished) return { status: 'unfinished', detail };
      const complaint = syntaxError(text) ?? judge?.(text);
      if (complaint) return { status: 'invalid-output', detail: `${complaint}; ${detail}` };
      counts.outputs++;
      counts.usedAll += Number(tokenCount === maxTokens);
    }
    return judge ? { status: 'pass', counts } : { status: 'unchecked', reason: 'Ajv cannot compile the schema' };
  };
}

function syntaxError(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
