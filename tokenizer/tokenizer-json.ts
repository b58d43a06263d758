/** The parts of a tokenizer.json that we read, and how to get them back from a tokenizer that is already loaded. */

/** A normalizer, a pre-tokenizer or a decoder. */
export interface PipelineStep {
  type?: string;
  normalizers?: PipelineStep[];
  pretokenizers?: PipelineStep[];
  decoders?: PipelineStep[];
  pattern?: { String?: string; Regex?: string };
  content?: string;
  replacement?: string;
  behavior?: string;
  prepend_scheme?: string;
  add_prefix_space?: boolean;
  use_regex?: boolean;
  individual_digits?: boolean;
  split?: boolean;
  start?: number;
  stop?: number;
}

export interface AddedToken {
  id: number;
  content: string;
  special?: boolean;
}

export type Merge = string | [string, string];

export interface TokenizerJson {
  model: {
    type?: string;
    /** BPE maps pieces to ids; Unigram lists pieces with their scores, in id order. */
    vocab: Record<string, number> | [string, number][];
    merges?: Merge[];
    ignore_merges?: boolean;
    byte_fallback?: boolean;
    unk_token?: string | null;
    unk_id?: number | null;
    continuing_subword_prefix?: string | null;
    end_of_word_suffix?: string | null;
  };
  added_tokens?: AddedToken[];
  normalizer?: PipelineStep | null;
  pre_tokenizer?: PipelineStep | null;
  decoder?: PipelineStep | null;
}

/** The steps in the order they run, with sequences opened. */
export function flatten(step: PipelineStep | null | undefined): PipelineStep[] {
  if (!step) return [];
  return (step.normalizers ?? step.pretokenizers ?? step.decoders)?.flatMap(flatten) ?? [step];
}

interface LoadedStep {
  config?: PipelineStep;
  tokenizers?: LoadedStep[];
  replacement?: string;
}

interface LoadedTokenizer {
  /** Transformers.js 4 wraps a tokenizer of @huggingface/tokenizers. */
  _tokenizer?: LoadedTokenizer;
  /** @huggingface/tokenizers keeps the file. Transformers.js 2 and 3 keep only each part's settings. */
  tokenizer?: TokenizerJson;
  model?: { config?: TokenizerJson['model'] };
  added_tokens?: AddedToken[];
  special_tokens?: string[];
  normalizer?: LoadedStep;
  pre_tokenizer?: LoadedStep;
  decoder?: LoadedStep;
  config?: { eos_token?: string | { content: string } };
  _tokenizer_config?: LoadedTokenizer['config'];
}

function settingsOf(step: LoadedStep | undefined): PipelineStep | undefined {
  if (step?.tokenizers) return { pretokenizers: step.tokenizers.flatMap((part) => settingsOf(part) ?? []) };
  return step && (step.config ?? (step.replacement ? { type: 'Metaspace', replacement: step.replacement } : {}));
}

export function unloadTokenizer(tokenizer: object): { json: TokenizerJson; eosToken: string | undefined } {
  const loaded = (tokenizer as LoadedTokenizer | undefined)?._tokenizer ?? (tokenizer as LoadedTokenizer | undefined);
  const model = loaded?.model?.config;
  if (!model || !loaded.added_tokens) {
    throw new TypeError(
      'Expected a loaded Transformers.js tokenizer, such as pipe.tokenizer. For a parsed tokenizer.json, use Vocabulary.fromTokenizerJson.',
    );
  }
  // tokenizer_config.json can mark more tokens as special than tokenizer.json does.
  const special = new Set(loaded.special_tokens);
  const eos = (loaded.config ?? loaded._tokenizer_config)?.eos_token;
  return {
    json: {
      model,
      normalizer: settingsOf(loaded.normalizer),
      pre_tokenizer: settingsOf(loaded.pre_tokenizer),
      decoder: settingsOf(loaded.decoder),
      ...loaded.tokenizer,
      added_tokens: loaded.added_tokens.map(({ id, content }) => ({ id, content, special: special.has(content) })),
    },
    eosToken: typeof eos === 'string' ? eos : eos?.content,
  };
}
