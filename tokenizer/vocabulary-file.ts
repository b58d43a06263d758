/**
 * A vocabulary as bytes, which docs/serialized-format.md describes. The tokens and the encoder define it; the trie
 * beside them only saves work, and is left unread if its layout is another than ours.
 */
import { ASCII_GROUPS_AT, FACTS_AT, FREE_AT } from '../wasm/trie/layout.ts';
import type { EncoderSource } from './encoder.ts';
import type { TokenList } from './token-table.ts';
import { TokenTrie } from './trie.ts';
import { TrieBlock } from './trie-block.ts';

const MAGIC = 0x56524b54; // "TKRV"
const VERSION = 1;
/** Raise this with any change to ../wasm/trie/layout.ts, or to the groups of characters. */
const TRIE_REVISION = 2;
const PART_COUNT = 7;
const HEADER_INTS = 3 + PART_COUNT;
const CHECKSUM_INTS = 2;

export interface VocabularyParts {
  readonly tokens: TokenList;
  readonly dropsLeadingSpace: boolean;
  readonly fingerprint: string;
  /** With its merges as places. */
  readonly encoder: EncoderSource | undefined;
  readonly trie: TokenTrie | undefined;
}

/** Two multiplicative hashes of 32 bits. Each alone notices any change to one integer. */
function checksumOf(ints: Int32Array, count: number): [number, number] {
  let first = 1;
  let second = 2;
  for (let i = 0; i < count; i++) {
    first = Math.imul(first ^ (first >>> 15) ^ ints[i], 0x2c1b3c6d);
    second = Math.imul(second ^ (second >>> 13) ^ ints[i], 0x297a2d39);
  }
  return [first, second];
}

const intsFor = (bytes: number): number => (bytes + 3) >>> 2;

export function writeVocabulary({
  tokens,
  dropsLeadingSpace,
  fingerprint,
  encoder,
  trie,
}: VocabularyParts): Uint8Array {
  const { merges, scores, added, byteTokens, ...settings } = encoder ?? {};
  const description = {
    eosTokenIds: tokens.eosTokenIds,
    specialTokens: [...tokens.specialTokens],
    dropsLeadingSpace,
    fingerprint,
    encoder: added && { ...settings, added: [...added], byteTokens: [...(byteTokens ?? [])] },
    safeTokens: [...(trie?.safeTokens ?? [])],
  };
  const ints = trie?.block.ints;
  const parts = [
    new TextEncoder().encode(JSON.stringify(description)),
    tokens.offsets,
    tokens.bytes,
    merges as Uint32Array | undefined,
    scores,
    ints?.subarray(0, ASCII_GROUPS_AT),
    ints?.subarray(ints[FACTS_AT], ints[FREE_AT]),
  ].map((part) => (part ? new Uint8Array(part.buffer, part.byteOffset, part.byteLength) : new Uint8Array(0)));
  const end = parts.reduce((sum, { length }) => sum + intsFor(length), HEADER_INTS);
  const file = new Int32Array(end + CHECKSUM_INTS);
  const bytes = new Uint8Array(file.buffer);
  file.set([MAGIC, VERSION, TRIE_REVISION, ...parts.map(({ length }) => length)]);
  let at = HEADER_INTS;
  for (const part of parts) {
    bytes.set(part, 4 * at);
    at += intsFor(part.length);
  }
  file.set(checksumOf(file, end), end);
  return bytes;
}

function unreadable(why: string): Error {
  return new TypeError(`Cannot load the vocabulary: ${why}.`);
}

function partsOf(data: Uint8Array | ArrayBuffer): { parts: Uint8Array[]; trieRevision: number } {
  const given = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data instanceof ArrayBuffer ? data : new ArrayBuffer(0));
  const bytes = given.byteOffset % 4 === 0 ? given : given.slice();
  const file = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2);
  if (file[0] !== MAGIC)
    throw unreadable('these bytes are not a serialized vocabulary. Give what serialize() returned');
  const end = file.length - CHECKSUM_INTS;
  if (bytes.length % 4 !== 0 || end < HEADER_INTS || checksumOf(file, end).some((hash, i) => hash !== file[end + i]))
    throw unreadable('it is damaged (its checksum is wrong). Make it again from the tokenizer');
  if (file[1] !== VERSION)
    throw unreadable(`it has format version ${file[1]}, and this release reads version ${VERSION}. Upgrade tokenrail`);
  let at = HEADER_INTS;
  const parts = [...file.subarray(HEADER_INTS - PART_COUNT, HEADER_INTS)].map((length) => {
    at += intsFor(length);
    return bytes.subarray(4 * (at - intsFor(length))).subarray(0, length);
  });
  return { parts, trieRevision: file[2] };
}

/** Only the tokens' bytes and offsets share memory with `data`, until a trie lends them its own. */
export function readVocabulary(data: Uint8Array | ArrayBuffer): VocabularyParts {
  const { parts, trieRevision } = partsOf(data);
  const [text, offsets, bytes, merges, scores, trieHeader, trieBody] = parts;
  const { eosTokenIds, specialTokens, dropsLeadingSpace, fingerprint, encoder, safeTokens } = JSON.parse(
    new TextDecoder().decode(text),
  );
  const tokens = {
    offsets: new Uint32Array(offsets.buffer, offsets.byteOffset, offsets.length / 4),
    bytes,
    eosTokenIds,
    specialTokens: new Map<string, number>(specialTokens),
  };
  const hasTrie = trieRevision === TRIE_REVISION && trieBody.length > 0;
  return {
    tokens,
    dropsLeadingSpace,
    fingerprint,
    encoder: encoder && {
      ...encoder,
      added: new Map(encoder.added),
      byteTokens: Int32Array.from(encoder.byteTokens),
      merges: new Uint32Array(merges.slice().buffer),
      scores: scores.length > 0 ? new Float64Array(scores.slice().buffer) : undefined,
    },
    trie: hasTrie ? new TokenTrie(TrieBlock.restored(tokens, trieHeader, trieBody), new Map(safeTokens)) : undefined,
  };
}
