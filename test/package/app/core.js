/** The bare matcher loop, with nothing installed but tokenrail. */

import { Compiler, Sampler, Vocabulary } from 'tokenrail';

const tokens = [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), '{"', '":', null];
const vocabulary = Vocabulary.fromBytes(tokens, { eosTokenIds: [258] });
const jsonSchema = {
  type: 'object',
  properties: { word: { type: 'string', pattern: '^(?<greek>\\p{Script=Greek}{3})$' }, count: { const: 7 } },
  required: ['word', 'count'],
};
const compiler = new Compiler(vocabulary);
const matcher = compiler.load(compiler.compile({ jsonSchema }).serialize()).matcher({ maxTokens: 80 });
const sampler = new Sampler({ seed: 1 });
const output = [];
while (!matcher.isFinished) {
  output.push(sampler.sample(new Float32Array(vocabulary.size), matcher));
  matcher.advance(output.at(-1));
}
console.log(vocabulary.decode(output));
