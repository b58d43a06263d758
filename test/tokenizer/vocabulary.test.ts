import { Tokenizer } from '@huggingface/tokenizers';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';

const textOf = (vocabulary, id) => new TextDecoder().decode(vocabulary.tokenBytes(id));
const allTexts = (vocabulary) => Array.from({ length: vocabulary.size }, (_, id) => textOf(vocabulary, id));

function bpe(vocab, rest = {}, model = {}) {
  return {
    model: { type: 'BPE', vocab, merges: [], ...model },
    decoder: { type: 'ByteLevel' },
    added_tokens: [{ id: 0, content: '</s>', special: true }],
    ...rest,
  };
}

describe('fromTokenizerJson', () => {
  it('leaves gaps, special tokens and the unknown token empty', () => {
    const vocabulary = Vocabulary.fromTokenizerJson(bpe({ Ġa: 5, '<unk>': 1, 7: 2 }, {}, { unk_token: '<unk>' }));
    expect(allTexts(vocabulary)).toEqual(['', '', '7', '', '', ' a']);
    expect(Object.fromEntries(vocabulary.specialTokens)).toEqual({ '</s>': 0, '<unk>': 1 });
  });

  it('reads an added token as plain text, and lets it replace a piece', () => {
    const added_tokens = [
      { id: 1, content: 'café' },
      { id: 3, content: '  ' },
    ];
    const json = bpe({ x: 0, replaced: 1, 'cafÃ©': 2, '日 本': 4 }, { added_tokens });
    expect(allTexts(Vocabulary.fromTokenizerJson(json, { eosTokenIds: 0 }))).toEqual([
      '',
      'café',
      'café',
      '  ',
      '日 本',
    ]);
  });

  it('takes keys such as __proto__ and very long pieces', () => {
    const vocab = JSON.parse(`{"__proto__": 1, "constructor": 2, "${'語'.repeat(500)}": 3}`);
    const expected = ['', '__proto__', 'constructor', '語'.repeat(500)];
    expect(allTexts(Vocabulary.fromTokenizerJson(bpe(vocab)))).toEqual(expected);
  });

  it('reads <0x41> as a byte only when the decoder does', () => {
    const read = (...decoders) => Vocabulary.fromTokenizerJson(bpe({ '<0x41>': 1 }, { decoder: { decoders } }));
    expect(textOf(read({ type: 'ByteFallback' }), 1)).toBe('A');
    expect(textOf(read({ type: 'Metaspace' }), 1)).toBe('<0x41>');
  });

  it.each([
    [{ type: 'Metaspace', prepend_scheme: 'first' }, 'a a'],
    [{ type: 'Metaspace', add_prefix_space: true }, 'a a'],
    [{ type: 'Metaspace', prepend_scheme: 'never' }, ' a a'],
    [{ type: 'Replace', pattern: { String: '▁' }, content: ' ' }, ' a a'],
  ])('follows the decoder %j on the first space', (decoder, text) => {
    expect(Vocabulary.fromTokenizerJson(bpe({ '▁a': 1 }, { decoder })).decode([1, 1, 0])).toBe(text);
  });

  it('goes by the pre-tokenizer when there is no decoder', () => {
    const json = bpe({ Ġa: 1 }, { decoder: null, pre_tokenizer: { type: 'ByteLevel' } });
    expect(textOf(Vocabulary.fromTokenizerJson(json), 1)).toBe(' a');
  });

  it.each([
    [bpe({ a: 1 }, {}, { type: 'WordPiece' }), /no fixed bytes: its model is WordPiece.*fromBytes/],
    [bpe({ a: 1 }, {}, { end_of_word_suffix: '</w>' }), /marks words with "<\/w>"/],
    [bpe({ a: 1 }, { decoder: { type: 'CTC' } }), /CTC/],
    [bpe({ a: 1 }, { decoder: { type: 'Strip', content: ' ', start: 1, stop: 0 } }), /Strip/],
    [bpe({ a: 1 }, { decoder: null }), /no decoder/],
    [bpe({ a: -1 }), /id of the token "a" is -1/],
    [bpe({ a: '1' }), /id of the token "a" is "1"/],
    [bpe({ a: 2 ** 32 + 1 }), /expected an id from 0 to 4194303/],
    [bpe([['a', 0], 'b']), /model.vocab\[1\]/],
    [bpe({}, { added_tokens: [] }), /no tokens/],
    [bpe({ a: 0 }, { added_tokens: [] }), /Set eosTokenIds/],
    ['{"model": {}}', /JSON.parse/],
    [null, /parsed tokenizer.json/],
  ])('refuses %j', (json, message) => {
    expect(() => Vocabulary.fromTokenizerJson(json)).toThrow(message);
  });

  it('checks EOS ids, drops repeats, and takes an ordinary token out of the text', () => {
    const read = (eosTokenIds) => Vocabulary.fromTokenizerJson(bpe({ a: 1, b: 2 }), { eosTokenIds });
    expect(read([2, 0, 2]).eosTokenIds).toEqual([2, 0]);
    expect(allTexts(read(new Set([2])))).toEqual(['', 'a', '']);
    for (const bad of [[3], [-1], [0.5], ['</s>'], [undefined], []]) expect(() => read(bad)).toThrow(/eosTokenIds/);
  });

  it('can be cut to the ids that a model has logits for', () => {
    const json = bpe({ a: 1, b: 2, ab: 3 }, { added_tokens: [{ id: 4, content: '</s>', special: true }] });
    const vocabulary = Vocabulary.fromTokenizerJson(json, { size: 2, eosTokenIds: [0] });
    expect([vocabulary.size, vocabulary.specialTokens.size]).toEqual([2, 0]);
    expect([vocabulary.split('a'), vocabulary.split('b')]).toEqual([[1], undefined]);
    expect(Vocabulary.fromTokenizerJson(json, { size: 64 }).size).toBe(5);
    expect(() => Vocabulary.fromTokenizerJson(json, { size: 4 })).toThrow(/Set eosTokenIds/);
    expect(() => Vocabulary.fromTokenizerJson(json, { size: 0 })).toThrow(/size must be/);
  });

  it('has no split under a pre-tokenizer that it cannot follow', () => {
    for (const pre_tokenizer of [{ type: 'UnicodeScripts' }, { type: 'Split', pattern: { Regex: '(?>a' } }]) {
      expect(Vocabulary.fromTokenizerJson(bpe({ a: 1 }, { pre_tokenizer })).split('a')).toBeUndefined();
    }
  });
});

describe('Unigram', () => {
  const metaspace = { type: 'Metaspace', replacement: '▁', prepend_scheme: 'never' };
  const unigram = (pieces, decoder = metaspace) => ({
    model: { type: 'Unigram', unk_id: 0, vocab: [['<unk>', 0], ['</s>', 0], ...pieces] },
    added_tokens: [{ id: 1, content: '</s>', special: true }],
    normalizer: null,
    post_processor: null,
    pre_tokenizer: metaspace,
    decoder,
  });

  it('splits as the tokenizer does', () => {
    const word = (maxLength) => fc.string({ unit: fc.constantFrom('a', 'b', 'é', '🦀', ' '), minLength: 1, maxLength });
    fc.assert(
      fc.property(fc.array(word(4), { minLength: 20, maxLength: 40 }), word(12), (words, text) => {
        const pieces = [...new Set(['a', 'b', 'é', '🦀', ' ', ...words])].map((piece) => piece.replaceAll(' ', '▁'));
        const json = unigram(pieces.map((piece, index) => [piece, -3 - 2 * Math.sin(index + 1)]));
        const score = (ids) => ids.reduce((sum, id) => sum + json.model.vocab[id][1], 0);
        // Two orders of the same pieces tie, so compare scores.
        expect(score(Vocabulary.fromTokenizerJson(json).split(text))).toBeCloseTo(
          score(new Tokenizer(json, {}).encode(text).ids),
          9,
        );
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('falls back to bytes for a character that has no piece', () => {
    const pieces = ['<0xC3>', '<0xA9>', '<0x61>', 'a', '▁a'].map((piece) => [piece, -1]);
    const vocabulary = Vocabulary.fromTokenizerJson(
      unigram(pieces, { decoders: [metaspace, { type: 'ByteFallback' }] }),
    );
    expect(vocabulary.split('aé a')).toEqual([5, 2, 3, 6]);
    expect(vocabulary.split('z')).toBeUndefined();
    expect(textOf(vocabulary, 0)).toBe('');
  });
});

describe('fromBytes', () => {
  const tokens = [Uint8Array.of(0xc3), Buffer.from([0xa9]), ' a', null, '', '<end>', '<think>'];
  const options = { eosTokenIds: [5], specialTokens: { '<think>': 6 } };

  it('joins split characters, and skips special tokens and padding', () => {
    const vocabulary = Vocabulary.fromBytes(tokens, options);
    expect(vocabulary.decode([2, 0, 3, 1, 4, 5, 6, 99])).toBe(' aé');
    expect(vocabulary.decode(Int32Array.of(0))).toBe('\ufffd');
    expect(Object.fromEntries(vocabulary.specialTokens)).toEqual({ '<end>': 5, '<think>': 6 });
    expect(Vocabulary.fromBytes(tokens, { ...options, dropsLeadingSpace: true }).decode([2, 2])).toBe('a a');
    expect(() => vocabulary.decode([-1])).toThrow(/token id/);
  });

  it('shares no memory with its caller', () => {
    const token = Uint8Array.of(97);
    const vocabulary = Vocabulary.fromBytes([token, null], { eosTokenIds: [1] });
    token.fill(0);
    vocabulary.tokenBytes(0).fill(0);
    expect(vocabulary.decode([0])).toBe('a');
  });

  it('trusts an encoder only as far as its tokens spell the text', () => {
    const splitWith = (ids) => Vocabulary.fromBytes(tokens, { ...options, encode: ids && (() => ids) }).split('é');
    expect(splitWith([0, 1])).toEqual([0, 1]);
    for (const ids of [undefined, [2], [3, 0, 1], [0, 1, 99], [-1]]) expect(splitWith(ids)).toBeUndefined();
  });

  it('has a fingerprint that tells vocabularies apart', () => {
    const print = (list, more) => Vocabulary.fromBytes(list, { eosTokenIds: [2], ...more }).fingerprint;
    const list = ['ab', 'c', null, null];
    const prints = [
      print(list),
      print(['a', 'bc', null, null]),
      print(['ab', 'd', null, null]),
      print([...list, null]),
      print(list, { eosTokenIds: [3] }),
      print(list, { dropsLeadingSpace: true }),
      print(list, { specialTokens: { '<x>': 3 } }),
    ];
    expect(new Set(prints).size).toBe(prints.length);
    expect(print(list, { eosTokenIds: [2, 3] })).toBe(print(list, { eosTokenIds: [3, 2] }));
  });

  it('refuses what is not a list of tokens with an EOS', () => {
    expect(() => Vocabulary.fromBytes([], options)).toThrow(/array of 1 to/);
    expect(() => Vocabulary.fromBytes(['a', 7], { eosTokenIds: [0] })).toThrow(/Token 1 must be/);
    expect(() => Vocabulary.fromBytes(['a'])).toThrow(/Set eosTokenIds/);
    expect(() => Vocabulary.fromTokenizer({ model: { vocab: {} } })).toThrow(/fromTokenizerJson/);
  });
});
