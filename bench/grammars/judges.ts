/** Recognisers other than the engine's, to judge what it generates. */

import { GuidanceParser } from 'transformers-llguidance';
import { grammarRecogniser } from '../../src/testing/grammars/recogniser.ts';
import { spellByte } from '../speed/engines/llguidance.ts';

/** UTF-8 has no such byte. */
const EOS = 0xff;
const BYTE_TOKENS = {
  vocab: Object.fromEntries(Array.from({ length: 256 }, (_, byte) => [byte === EOS ? '</s>' : spellByte(byte), byte])),
  eos_token_id: EOS,
  added_tokens: [{ id: EOS, content: '</s>', special: true }],
};

async function llguidanceAccepts(grammar: string, text: string): Promise<boolean> {
  // A parser that has thrown cannot be used again.
  const parser = await GuidanceParser.create({ type: 'lark', grammar }, BYTE_TOKENS as never);
  try {
    for (const byte of Buffer.from(text)) {
      if (!parser.isTokenAllowed(byte)) return false;
      parser.advance(byte);
    }
    return parser.isComplete() || parser.isTokenAllowed(EOS);
  } catch {
    // It throws when it is asked to go on after a complete text.
    return false;
  }
}

/** llguidance for Lark, and the testing kit's recogniser for GBNF. Undefined if that one cannot read the grammar. */
export function grammarJudge(source: {
  grammar: string;
  start?: string;
}): ((text: string) => Promise<boolean>) | undefined {
  if (!source.grammar.includes('::=')) return (text) => llguidanceAccepts(source.grammar, text);
  try {
    const matches = grammarRecogniser(source);
    return async (text) => matches(text);
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}
