/** Models whose wishes a test sets, over small and real vocabularies. */
import { Template } from '@huggingface/jinja';
import type { Model } from '../../src/generate/index.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { loadTokenizer, loadTokenizerConfig, loadVocabulary, type TokenizerName } from '../support/tokenizers.ts';

type Tokenizing = Pick<Model, 'vocabulary' | 'encode' | 'renderChat' | 'contextLength'>;
/** Fills the logits, which start at 0, given the bytes written so far with one character for each. */
type Wish = (written: string, logits: Float32Array, ids: Map<string, number>) => void;

const asBytes = (text: string | Uint8Array) => Buffer.from(text).toString('latin1');
const tables = new WeakMap<Vocabulary, { ids: Map<string, number>; texts: string[] }>();

function tableOf(vocabulary: Vocabulary) {
  let table = tables.get(vocabulary);
  if (!table) {
    const texts = Array.from({ length: vocabulary.size }, (_, id) => asBytes(vocabulary.tokenBytes(id)));
    for (const [text, id] of vocabulary.specialTokens) texts[id] = asBytes(text);
    table = { texts, ids: new Map(texts.map((text, id) => [text, id])) };
    tables.set(vocabulary, table);
  }
  return table;
}

const WORDS = ['{"', '":', '": ', '":"', '",', '","', '"}', ' "', ', "', 'name', 'age', 'true', 'null', '\n\n', '12'];
export const EOS = 256;

/** Every byte, EOS, a few longer tokens, and the given special tokens. It splits by longest match. */
export function small(specials: string[] = [], options = {}): Tokenizing {
  const tokens = [...Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte)), null, ...WORDS];
  const specialTokens = Object.fromEntries(specials.map((text, index) => [text, tokens.length + index]));
  const split = (text: string, withSpecials: boolean) => {
    const { ids } = tableOf(vocabulary);
    const longer = [...WORDS, ...(withSpecials ? specials.map(asBytes) : [])].sort((a, b) => b.length - a.length);
    const bytes = asBytes(text);
    const result: number[] = [];
    for (let at = 0; at < bytes.length; ) {
      const piece = longer.find((word) => bytes.startsWith(word, at)) ?? bytes[at];
      result.push(ids.get(piece) as number);
      at += piece.length;
    }
    return result;
  };
  const vocabulary = Vocabulary.fromBytes([...tokens, ...specials.map(() => null)], {
    eosTokenIds: [EOS],
    specialTokens,
    encode: (text) => split(text, false),
    ...options,
  });
  return { vocabulary, encode: (text) => split(text, true) };
}

/** A real model's chat template, or the one given. */
export function templateOf(name: TokenizerName, source = loadTokenizerConfig(name).chat_template): Model['renderChat'] {
  if (!source) return undefined;
  const { bos_token, eos_token } = loadTokenizerConfig(name);
  const template = new Template(source);
  return (messages, { tools, variables }) =>
    template.render({ messages, tools, bos_token, eos_token, add_generation_prompt: true, ...variables });
}

/** A real tokenizer with its own chat template. */
export function real(name: TokenizerName): Tokenizing {
  return {
    vocabulary: loadVocabulary(name),
    encode: (text, options) => loadTokenizer(name).encode(text, { add_special_tokens: options.addSpecialTokens }).ids,
    renderChat: templateOf(name),
  };
}

/** A model that records what it is given. Its prompt must come through `encode`. */
export function modelOf(base: Tokenizing, wish: Wish, width = base.vocabulary.size) {
  const { ids, texts } = tableOf(base.vocabulary);
  const log = { prompt: '', promptTokens: [] as readonly number[], steps: [] as number[][], created: 0, disposed: 0 };
  const model = {
    ...base,
    log,
    encode(text, options) {
      log.prompt = text;
      log.promptTokens = base.encode(text, options);
      return log.promptTokens;
    },
    createSession() {
      log.created++;
      const logits = new Float32Array(width);
      let skip = log.promptTokens.length;
      let written = '';
      let isDisposed = false;
      return {
        async step(tokens) {
          if (isDisposed) throw new Error('A step after dispose');
          log.steps.push([...tokens]);
          for (const token of tokens) if (skip-- <= 0) written += texts[token];
          wish(written, logits.fill(0), ids);
          return logits;
        },
        dispose() {
          isDisposed = true;
          log.disposed++;
        },
      };
    },
  } satisfies Model & { log: typeof log };
  return model;
}

/** Wants the first script that starts with what is written, in the longest tokens, and then EOS. */
export function scripted(base: Tokenizing, ...scripts: string[]) {
  const targets = scripts.map(asBytes);
  const [eos] = base.vocabulary.eosTokenIds;
  return modelOf(base, (written, logits, ids) => {
    let isBest = true;
    targets.forEach((target, rank) => {
      if (!target.startsWith(written)) return;
      const height = isBest ? 30 : 15 - rank;
      isBest = false;
      if (target === written) logits[eos] = Math.max(logits[eos], height);
      for (let length = 32, shorter = 0; length > 0; length--) {
        if (written.length + length > target.length) continue;
        const id = ids.get(target.slice(written.length, written.length + length));
        if (id !== undefined) logits[id] = Math.max(logits[id], height - (shorter++ ? 5 : 0));
      }
    });
  });
}

/** Never wants to end: it prefers the earliest of `likes` that is allowed, and closes only when it must. */
export function hostile(base: Tokenizing, likes = ['[', '{', '1', 'a', ',', '"']) {
  return modelOf(base, (_, logits, ids) => {
    for (const closer of [']', '}', '"}', ' ', '\t', '\n', '\r']) logits[ids.get(closer) as number] = -20;
    for (const eos of base.vocabulary.eosTokenIds) logits[eos] = -30;
    likes.forEach((like, rank) => {
      logits[ids.get(asBytes(like)) as number] = 20 - rank;
    });
  });
}

export async function collect<Part>(parts: AsyncIterable<Part>): Promise<Part[]> {
  const all: Part[] = [];
  for await (const part of parts) all.push(part);
  return all;
}
