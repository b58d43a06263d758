/** Greedy speculative decoding. The output is the one that the target model would write alone, in fewer passes. */
import { Compiler, Sampler } from 'tokenrail';
import { citySchema, encode, forward, vocabulary } from './toy-runtime.ts';

const constraint = new Compiler(vocabulary).compile({ jsonSchema: citySchema });
const greedy = new Sampler({ temperature: 0 });

/** A drafter that knows nothing of the constraint: it copies what followed the last token in an earlier answer. */
const earlier = encode('{"city":"Lima","population":"unknown"}');
function propose(tokens: number[]): number[] {
  const next = earlier.indexOf(tokens.at(-1) ?? -1) + 1;
  return earlier.slice(next, next + 5);
}

const matcher = constraint.matcher({ maxTokens: 40 });
const tokens: number[] = [];
let passes = 0;
while (!matcher.isFinished) {
  // Cut the draft where it breaks the constraint, before the target model spends time on it.
  const proposed = propose(tokens);
  const draft = proposed.slice(0, matcher.validate(proposed));

  // One pass of the target model scores every position of the draft, and the one after it.
  passes++;
  const picks: number[] = [];
  for (let at = 0; at <= draft.length; at++) {
    picks.push(greedy.sample(forward([...tokens, ...draft.slice(0, at)]), matcher));
    if (at < draft.length) matcher.advance(draft[at]);
  }

  // Keep the draft as far as the target agrees, take back the rest, and add the target's own next token.
  let agreed = 0;
  while (agreed < draft.length && picks[agreed] === draft[agreed]) agreed++;
  matcher.rollback(draft.length - agreed);
  matcher.advance(picks[agreed]);
  tokens.push(...picks.slice(0, agreed + 1));
}
console.log(vocabulary.decode(tokens));
console.log(`${tokens.length} tokens in ${passes} passes`);
