/** Lays every token's bytes out in one flat buffer, from a tokenizer.json or from raw bytes, with no object per token. */
import { fallbackByte, type PieceFormat, writePiece, writeText } from './piece-format.ts';
import type { TokenizerJson } from './tokenizer-json.ts';

/** Token `t` is `bytes[offsets[t] .. offsets[t + 1]]`, which is empty unless the token is ordinary text. */
export interface TokenTable {
  bytes: Uint8Array;
  offsets: Uint32Array;
}

export interface TokenList extends TokenTable {
  eosTokenIds: number[];
  specialTokens: Map<string, number>;
}

export type EosTokenIds = number | Iterable<number>;

const MAX_TOKENS = 1 << 22;

/** What the common model families call their end of text, turn or message. */
const EOS_NAME =
  /^<(\/s|eos|end_of_turn|turn\||\|(endoftext|end_of_text|eot_id|eom_id|eot|eom|im_end|return|call|END_OF_TURN_TOKEN)\||｜end▁of▁sentence｜)>$/;

function checkId(id: number, limit: number, what: string): number {
  if (Number.isInteger(id) && id >= 0 && id < limit) return id;
  throw new RangeError(`${what} is ${typeof id === 'string' ? `"${id}"` : id}; expected an id from 0 to ${limit - 1}.`);
}

/** Phi ends a turn with `<|end|>`, though it declares another EOS. In Harmony that token only ends a channel. */
function turnEndIds(specialTokens: Map<string, number>): number[] {
  const id = specialTokens.get('<|end|>');
  return id === undefined || specialTokens.has('<|channel|>') ? [] : [id];
}

function readEosIds(given: EosTokenIds | undefined, size: number, specialTokens: Map<string, number>): number[] {
  const wellKnown = [...specialTokens].filter(([text]) => EOS_NAME.test(text)).map(([, id]) => id);
  const found = given ?? [...wellKnown, ...turnEndIds(specialTokens)];
  const ids = [...new Set(Symbol.iterator in Object(found) ? (found as Iterable<number>) : [found as number])];
  if (ids.length === 0) {
    throw new TypeError("No end-of-sequence token. Set eosTokenIds to the eos_token_id of the model's configuration.");
  }
  return ids.map((id) => checkId(id, size, 'An entry of eosTokenIds'));
}

/** Each piece of the model at its id. Gaps stay empty. */
function piecesById({ model: { vocab }, added_tokens }: TokenizerJson): (string | undefined)[] {
  if (Array.isArray(vocab)) {
    return vocab.map((entry, id) => {
      if (Array.isArray(entry) && typeof entry[0] === 'string') return entry[0];
      throw new TypeError(`model.vocab[${id}] of this tokenizer is not a [piece, score] pair.`);
    });
  }
  const keys = Object.keys(vocab);
  // With room for the added tokens, which mostly come after the others: growing would copy it.
  const pieces = new Array<string | undefined>(keys.length + (added_tokens?.length ?? 0));
  for (let i = 0; i < keys.length; i++) {
    const id = vocab[keys[i]];
    if (id !== (id & (MAX_TOKENS - 1))) checkId(id, MAX_TOKENS, `The id of the token ${JSON.stringify(keys[i])}`);
    pieces[id] = keys[i];
  }
  return pieces;
}

/** `byteTokens` maps each byte to its fallback token, or to -1. */
export function readTokenizerJson(
  json: TokenizerJson,
  format: PieceFormat,
  { eosTokenIds: givenEos, size: limit }: { eosTokenIds?: EosTokenIds; size?: number },
  eosToken?: string,
): TokenList & { byteTokens: Int32Array } {
  const { model } = json;
  const pieces = piecesById(json);
  const specialTokens = new Map<string, number>();
  const added = new Map<number, string>();
  const makeSpecial = (id: number) => {
    const text = added.get(id) ?? pieces[id];
    if (text) specialTokens.set(text, id);
    added.delete(id);
    pieces[id] = undefined;
  };

  for (const { id, content, special } of json.added_tokens ?? []) {
    checkId(id, MAX_TOKENS, `The id of the added token ${JSON.stringify(content)}`);
    if (typeof content !== 'string') throw new TypeError(`The added token ${id} of this tokenizer has no content.`);
    pieces[id] = content;
    added.set(id, content);
    if (special) makeSpecial(id);
  }
  for (let spare = json.added_tokens?.length ?? 0; spare > 0 && !(pieces.length - 1 in pieces); spare--)
    pieces.length--;
  if (limit != null && !(Number.isInteger(limit) && limit > 0)) {
    throw new RangeError(`size must be a whole number above 0, not ${limit}.`);
  }
  const size = Math.min(pieces.length, limit ?? MAX_TOKENS);
  pieces.length = size;
  for (const [text, id] of specialTokens) if (id >= size) specialTokens.delete(text);
  if (size === 0) throw new TypeError('This tokenizer has no tokens.');
  const unknown = model.unk_id ?? (model.unk_token ? pieces.indexOf(model.unk_token) : -1);
  if (pieces[unknown]) makeSpecial(unknown);
  const declaredEos = givenEos == null && eosToken ? (specialTokens.get(eosToken) ?? pieces.indexOf(eosToken)) : -1;
  const statedEos = declaredEos < 0 ? givenEos : [declaredEos, ...turnEndIds(specialTokens)];
  const eosTokenIds = readEosIds(statedEos, size, specialTokens);
  eosTokenIds.forEach(makeSpecial);

  const isAdded = new Uint8Array(size);
  for (const id of added.keys()) isAdded[id] = 1;
  return { ...spellPieces(pieces, isAdded, format), eosTokenIds, specialTokens };
}

function spellPieces(pieces: (string | undefined)[], isAdded: Uint8Array, format: PieceFormat) {
  const byteTokens = new Int32Array(256).fill(-1);
  const offsets = new Uint32Array(pieces.length + 1);
  let bytes = new Uint8Array(pieces.length * 10);
  let end = 0;
  for (let id = 0; id < pieces.length; id++) {
    const piece = pieces[id];
    if (piece !== undefined) {
      if (end + piece.length * 3 > bytes.length) {
        const grown = new Uint8Array(2 * (end + piece.length * 3));
        grown.set(bytes);
        bytes = grown;
      }
      const byte = format.byteFallback ? fallbackByte(piece) : -1;
      if (byte >= 0) {
        bytes[end++] = byte;
        byteTokens[byte] = id;
      } else {
        // An added token is stored as plain text, even in a byte-level tokenizer.
        end = isAdded[id] ? writeText(piece, format.space, bytes, end) : writePiece(piece, format, bytes, end);
      }
    }
    offsets[id + 1] = end;
  }
  return { bytes: bytes.subarray(0, end), offsets, byteTokens };
}

export function readBytes(
  tokens: readonly (Uint8Array | string | null | undefined)[],
  givenEos: EosTokenIds | undefined,
  named: Readonly<Record<string, number>> = {},
): TokenList {
  if (!Array.isArray(tokens) || tokens.length === 0 || tokens.length > MAX_TOKENS) {
    throw new TypeError(`Expected an array of 1 to ${MAX_TOKENS} tokens, each at the index of its id.`);
  }
  const encoder = new TextEncoder();
  const parts = Array.from(tokens, (token, id): Uint8Array | undefined => {
    if (typeof token === 'string') return encoder.encode(token);
    if (token == null || token.BYTES_PER_ELEMENT === 1) return token ?? undefined;
    throw new TypeError(`Token ${id} must be a Uint8Array, a string, or null for a special token.`);
  });
  const specialTokens = new Map(Object.entries(named));
  for (const [text, id] of specialTokens) parts[checkId(id, parts.length, `The special token ${text}`)] = undefined;
  const eosTokenIds = readEosIds(givenEos, parts.length, specialTokens);
  for (const id of eosTokenIds) {
    if (parts[id]?.length) specialTokens.set(new TextDecoder().decode(parts[id]), id);
    parts[id] = undefined;
  }

  const offsets = new Uint32Array(parts.length + 1);
  for (let id = 0; id < parts.length; id++) offsets[id + 1] = offsets[id] + (parts[id]?.length ?? 0);
  const bytes = new Uint8Array(offsets[parts.length]);
  parts.forEach((part, id) => {
    if (part) bytes.set(part, offsets[id]);
  });
  return { bytes, offsets, eosTokenIds, specialTokens };
}
