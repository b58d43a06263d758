import { Tokenizer } from '@huggingface/tokenizers';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { EOS_TOKEN_IDS, loadTokenizerJson, loadVocabulary, TOKENIZER_NAMES } from '../support/tokenizers.ts';

const FRAGMENTS = [
  ...['{"', '":', '":"', '","', '"}', '[{', '}]', 'orderId', 'shipping_address', 'null', '-12.5e10', '1234567'],
  ...[' ', '  ', '        ', '\n', '\n\n', '\r\n', '\t', '\u00a0', '\u0085', '\u3000', '\\n', '\\u00e9', '\0'],
  ...["I'LL", "it's", "WE'Re", 'the', ' The', 'naïve', 'Straße', '日本語', 'привет', 'مرحبا', '🦀', '👩‍👩‍👧', '𒀀'],
  ...['<think>', '</think>', '<tool_call>', '<table>', '</td>', '<', '>', '<0x41>', 'https://example.com/a?b=1'],
];

describe.each(TOKENIZER_NAMES)('%s', (name) => {
  const json = loadTokenizerJson(name);
  const vocabulary = loadVocabulary(name);
  // Set up for the middle of an output: no prefix space, and no special tokens in the text.
  const reference = new Tokenizer(
    {
      ...json,
      normalizer: name === 'llama2' ? json.normalizer.normalizers[1] : json.normalizer,
      added_tokens: json.added_tokens.filter((token) => !token.special),
    },
    { clean_up_tokenization_spaces: false },
  );
  const encode = (text) => reference.encode(text, { add_special_tokens: false }).ids;
  const special = new Map(json.added_tokens.filter((token) => token.special).map(({ content, id }) => [content, id]));

  it('decodes every token as the tokenizer does, first or not', () => {
    const [letter] = encode('a');
    const specialIds = new Set(special.values());
    const wrong = [];
    for (let id = 0; id < vocabulary.size; id++) {
      for (const ids of vocabulary.dropsLeadingSpace ? [[id], [letter, id]] : [[id]]) {
        const expected = specialIds.has(id) ? vocabulary.decode(ids.slice(0, -1)) : reference.decode(ids);
        if (vocabulary.decode(ids) !== expected) wrong.push(id);
      }
    }
    expect(wrong).toEqual([]);
  });

  it('has a token for each byte of UTF-8, so a character can span tokens', () => {
    const { bytes, offsets } = vocabulary;
    const single = new Set(offsets.filter((start, id) => offsets[id + 1] === start + 1).map((start) => bytes[start]));
    expect(single.size).toBe(256);
    const ids = encode('\u{10fffd}');
    expect(ids.length).toBeGreaterThan(1);
    expect(ids.flatMap((id) => [...vocabulary.tokenBytes(id)])).toEqual([0xf4, 0x8f, 0xbf, 0xbd]);
  });

  it('knows its special tokens, its EOS and its leading space', () => {
    expect(vocabulary.specialTokens).toEqual(special);
    expect(Vocabulary.fromTokenizerJson(json).eosTokenIds).toEqual(EOS_TOKEN_IDS[name]);
    expect(vocabulary.dropsLeadingSpace).toBe(name === 'llama2');
  });

  it('splits text as the tokenizer does', () => {
    const anyToken = fc.nat(vocabulary.size - 1).map((id) => vocabulary.decode([id]));
    const part = fc.oneof(fc.constantFrom(...FRAGMENTS), anyToken, fc.string({ unit: 'grapheme', maxLength: 3 }));
    fc.assert(
      fc.property(fc.array(part, { maxLength: 12 }), (parts) => {
        const text = parts.join('');
        const altered = name === 'qwen3' ? text !== text.normalize() : name !== 'llama3' && text.includes('▁');
        expect(vocabulary.split(text)).toEqual(altered ? undefined : encode(text));
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('splits a long text', () => {
    const text = `${FRAGMENTS.join('').repeat(50)}${'a'.repeat(20_000)}`;
    expect(vocabulary.split(text)).toEqual(encode(text));
  });

  it("splits a special token's text as plain text, and refuses half a character", () => {
    for (const text of [...special.keys()].slice(0, 6)) expect(vocabulary.decode(vocabulary.split(text))).toBe(text);
    expect(vocabulary.split('a\ud83e')).toBeUndefined();
  });
});
