/** What may be fed to a model in one run: which ids, and how many. */

/** Runtimes crash on an id that has no embedding, or read the wrong row. */
export function checkTokenRange(tokens: readonly number[], width: number, spell?: (token: number) => string): void {
  const token = tokens.find((id) => !(Number.isInteger(id) && id >= 0 && id < width));
  if (token === undefined) return;
  const text = spell?.(token);
  throw new RangeError(
    `Token ${token}${text ? ` (${JSON.stringify(text)})` : ''} is outside the model's vocabulary of ${width} tokens. ` +
      "Use the model's own tokenizer, or reword the prompt.",
  );
}

/** How many tokens to feed at once. Most graphs give logits for every position, so a long prompt would take gigabytes. */
export function chunkLength(width: number): number {
  return Math.max(16, Math.min(512, Math.floor(2 ** 24 / width)));
}
