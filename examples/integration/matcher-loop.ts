/** The bare loop: sample an allowed token, tell the matcher, and go on until it is finished. */
import { Compiler, Sampler } from 'tokenrail';
import { citySchema, forward, vocabulary } from './toy-runtime.ts';

const constraint = new Compiler(vocabulary).compile({ jsonSchema: citySchema });
const matcher = constraint.matcher({ maxTokens: 40 });
const sampler = new Sampler({ temperature: 0.8, seed: 1 });

const tokens: number[] = [];
while (!matcher.isFinished) {
  const token = sampler.sample(forward(tokens), matcher);
  matcher.advance(token);
  tokens.push(token);
}
console.log(vocabulary.decode(tokens));
