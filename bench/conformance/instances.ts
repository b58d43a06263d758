/** Checks a constraint against labelled instances, token by token and with EOS. */

import { getLocation } from 'jsonc-parser';
import { type Constraint, ConstraintError, type Vocabulary } from 'tokenrail';
import type { TokenizedInstance } from '../support/tokenize.ts';
import { byteTokens, newMask } from '../support/vocabulary.ts';
import { ajvJudge } from './ajv.ts';
import { type Verdict, worstOf } from './outcome.ts';

const CONTEXT_CHARACTERS = 40;

export const excerpt = (text: string, offset: number): string =>
  `${text.slice(Math.max(0, offset - CONTEXT_CHARACTERS), offset)}⟦here⟧${text.slice(offset, offset + CONTEXT_CHARACTERS)}`;

/** Rethrows whatever is not the engine declining a constraint. */
export function refusalOf(error: unknown): Verdict {
  if (!(error instanceof ConstraintError)) throw error;
  const gist = error.message
    .replace(/^.*? at #.*?: /, '')
    .replace(/#\S*/g, '#')
    .replace(/\d+/g, 'N');
  return { status: 'refused', reason: `${error.code}: ${gist.slice(0, 80)}`, detail: error.message };
}

/** How many of the tokens and the EOS after them are accepted. With `masks`, each mask must agree with `advance`. */
function acceptedCount(constraint: Constraint, tokens: number[], masks: boolean): number {
  const matcher = constraint.matcher();
  const words = masks ? newMask(constraint.vocabulary) : undefined;
  let accepted = 0;
  for (const token of [...tokens, constraint.vocabulary.eosTokenIds[0]]) {
    if (words) matcher.fillMask(words);
    const advanced = matcher.advance(token);
    if (words && advanced !== Boolean((words[token >>> 5] >>> (token & 31)) & 1)) {
      throw new Error(`The mask and advance disagree on token ${token}, number ${accepted} of its instance.`);
    }
    if (!advanced) break;
    accepted++;
  }
  return accepted;
}

function placeOf(text: string, offset: number): string {
  if (offset >= text.length) return 'at its end';
  const { isAtPropertyKey, previousNode } = getLocation(text, offset);
  if (isAtPropertyKey) return 'at a key';
  if (',]}'.includes(text[offset]) && previousNode?.type !== 'string') return `at "${text[offset]}"`;
  return previousNode && previousNode.type !== 'property' ? `at a ${previousNode.type}` : 'at a value';
}

/** An encoder may change a text, as SentencePiece reads `▁` as a space. Such a text is fed byte by byte. */
function tokensSpelling(vocabulary: Vocabulary, { text, tokens }: TokenizedInstance): number[] {
  if (vocabulary.decode(tokens) === text) return tokens;
  const tokenOfByte = byteTokens(vocabulary);
  const spellings = [text, ` ${text}`].map((spelling) =>
    Array.from(Buffer.from(spelling), (byte) => tokenOfByte[byte]),
  );
  return spellings.find((bytes) => vocabulary.decode(bytes) === text) ?? tokens;
}

function checkInstance(constraint: Constraint, test: TokenizedInstance, masks: boolean): Verdict {
  const { valid, text } = test;
  const tokens = tokensSpelling(constraint.vocabulary, test);
  const accepted = acceptedCount(constraint, tokens, masks);
  if (accepted > tokens.length === valid) return { status: 'pass' };
  if (!valid) return { status: 'accepted-invalid', detail: text.slice(0, 300) };
  const checked = constraint.checkText(text);
  const offset = checked.valid ? constraint.vocabulary.decode(tokens.slice(0, accepted)).length : checked.offset;
  return {
    status: 'too-strict',
    reason: checked.valid ? 'rejected as tokens, accepted as text' : `rejected ${placeOf(text, offset)}`,
    detail: `token ${accepted}, offset ${offset}: ${excerpt(text, offset)}`,
  };
}

/** Given the schema, Ajv is asked about each instance on which the engine and the label differ. */
export function checkInstances(
  constraint: Constraint,
  tests: TokenizedInstance[],
  masks: boolean,
  schema?: string,
): Verdict {
  const verdicts = tests.map((test, index): Verdict => {
    const verdict = checkInstance(constraint, test, masks);
    if (verdict.status === 'pass') return verdict;
    const judge = schema === undefined ? undefined : ajvJudge(schema);
    const complaint = judge?.(test.text);
    const name = `instance ${index}, labelled ${test.valid ? 'valid' : 'invalid'}`;
    const opinion = judge ? ` (Ajv: ${complaint ?? 'valid'})` : '';
    if (judge && (complaint === undefined) !== test.valid) return { status: 'disputed', detail: name + opinion };
    return { ...verdict, detail: `${name}${opinion}: ${verdict.detail}` };
  });
  const disputes = verdicts.flatMap(({ status, detail = '' }) => (status === 'disputed' ? [detail] : []));
  return { ...worstOf(verdicts), disputes };
}
