/**
 * The serialized format, which docs/serialized-format.md describes. The source is the constraint; the masks beside it
 * only save work, and are left unread whenever this engine might build other ones.
 */
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { ConstraintError } from '../../../fsm/errors.ts';
import { type State, stepState, threadsOf } from '../../../fsm/graph/state.ts';
import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { type Automaton, MASK_BYTES } from '../automaton.ts';
import { Mask, memoryOfSet, type TokenSet, tokenSet } from '../masks/token-set.ts';
import { memoOf } from '../memo.ts';

const MAGIC = 0x4c524b54; // "TKRL"
const VERSION = 1;
/** Raise this with any change to what a source allows, or to the order of a state's threads. */
const ENGINE_REVISION = 3;
const HASH_BYTES = 32;
const HEADER_BYTES = 16 + HASH_BYTES;
/** Stands for a set's token count where its bits follow instead. */
const BITS = 0xffffffff;
/** Stands for a mask's count of sets where the mask depends on a remembered text. */
const NOT_STORED = 0;
/** Such sources depend on the runtime's version of Unicode. */
const USES_UNICODE_DATA = /\\[pP]\{|"flags":"i|\(\?[su]*i|"grammar":.*(?:\\[wWdDsS]|[/"]i)/;

export interface Stored {
  readonly text: string;
  /** Undefined if the masks are another engine revision's. */
  readonly masks: DataView | undefined;
}

function statesAlong(automaton: Automaton, path: readonly number[]): State[] {
  const states = [automaton.start];
  for (let i = 0; i < path.length; i += 2) {
    automaton.tables.lexicon.terms.begin();
    const state = states[path[i]] && stepState(automaton.graph, states[path[i]], path[i + 1]);
    if (!state) throw damaged('its states do not fit its source');
    states.push(state);
  }
  return states;
}

/** @param path The way to each precomputed state, or undefined if there are none. */
export function serialize(automaton: Automaton, text: string, path: readonly number[] | undefined): Uint8Array {
  let words: number[] = [];
  if (path && !USES_UNICODE_DATA.test(text)) {
    const sets = new Map<TokenSet, number>();
    const uses = statesAlong(automaton, path)
      .flatMap(threadsOf)
      .flatMap((thread) => {
        automaton.begin();
        const mask = automaton.sharedMaskOf(automaton.equivalentThread(thread));
        if (mask.unsure.length > 0) return [NOT_STORED];
        return [mask.sets.length, ...mask.sets.map((set) => sets.get(set) ?? sets.set(set, sets.size).size - 1)];
      });
    const contents = [...sets.keys()].flatMap(({ tokens, bits = [] }) =>
      tokens ? [tokens.length, ...tokens] : [BITS, ...bits],
    );
    words = [path.length].concat(path, sets.size, contents, uses);
  }
  const source = new TextEncoder().encode(text);
  const end = HEADER_BYTES + source.length + 4 * words.length;
  const bytes = new Uint8Array(end + HASH_BYTES);
  const view = new DataView(bytes.buffer);
  for (const [i, word] of [MAGIC, VERSION, ENGINE_REVISION, source.length].entries()) view.setUint32(4 * i, word, true);
  bytes.set(hexToBytes(automaton.tables.vocabulary.fingerprint), 16);
  bytes.set(source, HEADER_BYTES);
  for (let i = 0; i < words.length; i++) view.setUint32(HEADER_BYTES + source.length + 4 * i, words[i], true);
  bytes.set(sha256(bytes.subarray(0, end)), end);
  return bytes;
}

function unreadable(why: string): ConstraintError {
  return new ConstraintError('invalid', '#', `Cannot load the constraint: ${why}.`);
}

function damaged(how: string): ConstraintError {
  return unreadable(`it is damaged (${how}). Compile it again from its source`);
}

export function deserialize(data: Uint8Array | ArrayBuffer, vocabulary: Vocabulary): Stored {
  const bytes = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data instanceof ArrayBuffer ? data : new ArrayBuffer(0));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const end = bytes.length - HASH_BYTES;
  if (bytes.length < 4 || view.getUint32(0, true) !== MAGIC)
    throw unreadable('these bytes are not a serialized constraint. Give what serialize() returned');
  if (end < HEADER_BYTES || bytesToHex(sha256(bytes.subarray(0, end))) !== bytesToHex(bytes.subarray(end)))
    throw damaged('its checksum is wrong');
  const version = view.getUint32(4, true);
  if (version !== VERSION)
    throw unreadable(`it has format version ${version}, and this release reads version ${VERSION}. Upgrade tokenrail`);
  if (bytesToHex(bytes.subarray(16, HEADER_BYTES)) !== vocabulary.fingerprint) {
    throw unreadable('it was made for another vocabulary. Use the same tokenizer and EOS ids, or compile it again');
  }
  const start = HEADER_BYTES + view.getUint32(12, true);
  if (start > end) throw damaged('its source is cut short');
  const hasMasks = start < end && view.getUint32(8, true) === ENGINE_REVISION;
  return {
    text: new TextDecoder().decode(bytes.subarray(HEADER_BYTES, start)),
    masks: hasMasks ? new DataView(bytes.buffer, bytes.byteOffset + start, end - start) : undefined,
  };
}

/** Puts stored masks in place, and gives the path of their states. */
export function restoreMasks(automaton: Automaton, masks: DataView): number[] {
  const { graph, tables } = automaton;
  const { wordCount } = tables.scanner;
  let at = 0;
  const read = (count = 1): number[] => {
    if (at + 4 * count > masks.byteLength) throw damaged('its masks are cut short');
    const words: number[] = [];
    for (const end = at + 4 * count; at < end; at += 4) words.push(masks.getUint32(at, true));
    return words;
  };
  const path = read(read()[0]);
  const sets: TokenSet[] = [];
  for (let [left] = read(); left > 0; left--) {
    const [count] = read();
    const set =
      count === BITS
        ? { tokens: undefined, bits: Uint32Array.from(read(wordCount)) }
        : tokenSet(read(count), wordCount);
    graph.memoryBytes += memoryOfSet(set);
    sets.push(set);
  }
  for (const thread of statesAlong(automaton, path).flatMap(threadsOf)) {
    const used = read(read()[0]).map((index) => sets[index]);
    if (!used.every(Boolean)) throw damaged('a mask names a set that is not there');
    if (used.length === NOT_STORED) continue;
    const { node, lexer } = automaton.equivalentThread(thread);
    memoOf(graph, node).set(lexer, new Mask(used, Infinity));
    graph.memoryBytes += MASK_BYTES;
  }
  automaton.maxMemoryBytes += graph.memoryBytes;
  automaton.report();
  return path;
}
