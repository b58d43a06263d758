/** Reads what decoding needs from a model's config.json and the files beside it. */

export type Config = Readonly<Record<string, unknown>>;

export function asConfig(value: unknown): Config {
  return typeof value === 'object' && value !== null ? (value as Config) : {};
}

/** A field's value, wherever it is: multimodal configs nest their decoder's fields. */
function decoderField(config: Config, name: string): unknown {
  return config[name] ?? asConfig(config.text_config)[name] ?? asConfig(config.decoder)[name];
}

/** The first of these fields that holds a positive integer. */
export function countIn(config: Config, ...names: string[]): number | undefined {
  return names
    .map((name) => decoderField(config, name))
    .find((value): value is number => Number.isSafeInteger(value) && (value as number) > 0);
}

export function eosTokenIdsIn(config: Config): number[] {
  return [decoderField(config, 'eos_token_id')]
    .flat()
    .filter((id): id is number => Number.isInteger(id) && (id as number) >= 0);
}

export function contextLengthIn(config: Config, tokenizerConfig: Config): number | undefined {
  return (
    countIn(config, 'max_position_embeddings', 'n_positions', 'n_ctx', 'max_seq_len', 'context_length') ??
    // Tokenizers with no limit write 1e30 here, which is not a safe integer.
    countIn(tokenizerConfig, 'model_max_length')
  );
}

/** Phi ends a turn with `<|end|>`, which its configs often leave out. In Harmony that token only ends a channel. */
export function turnEndIds(idOf: (token: string) => number | undefined): number[] {
  const id = idOf('<|end|>');
  return id === undefined || idOf('<|channel|>') !== undefined ? [] : [id];
}

/** Such a model lets each token of a prompt see the later ones, so one prompt's cache is not the start of another's. */
export function readsPromptBothWays(config: Config): boolean {
  return config.model_type === 'paligemma' || config.model_type === 'hrm_text';
}
