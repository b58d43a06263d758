/** Where one prompt parts from another, and where the next is likely to. */

/** How far from a prompt's end its last message may end, and how much is given up when none does. */
const MAX_OPENING_TOKENS = 64;
const GUESSED_OPENING_TOKENS = 12;

export function commonLength(first: readonly number[], second: readonly number[]): number {
  let length = 0;
  while (length < first.length && first[length] === second[length]) length++;
  return length;
}

/**
 * How much of a prompt the next turn's prompt will repeat. A template opens the assistant's turn in one way, such as
 * with an empty `<think>` block, and writes it into history in another. So only the messages before it are certain.
 */
export function stableLength(prompt: readonly number[], eosTokenIds: readonly number[]): number {
  const messagesEnd = prompt.slice(0, -1).findLastIndex((token) => eosTokenIds.includes(token)) + 1;
  const isNear = messagesEnd > 0 && prompt.length - messagesEnd <= MAX_OPENING_TOKENS;
  return isNear ? messagesEnd : Math.max(0, prompt.length - GUESSED_OPENING_TOKENS);
}
