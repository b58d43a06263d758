/**
 * How a tokenizer's pieces stand for bytes, worked out from its decoder chain.
 * Masks need each token to mean the same bytes wherever it stands, so a decoder that looks at neighbours is refused.
 */
import { flatten, type PipelineStep, type TokenizerJson } from './tokenizer-json.ts';

export interface PieceFormat {
  /** Each character of a piece stands for one byte, in GPT-2's alphabet. */
  byteLevel: boolean;
  /** A piece such as `<0x0A>` is that byte. */
  byteFallback: boolean;
  /** The character that stands for a space: `▁` in SentencePiece. */
  space: string;
  dropsLeadingSpace: boolean;
}

function refuse(reason: string): never {
  throw new TypeError(
    `This tokenizer's tokens have no fixed bytes: ${reason}. Use a byte-level BPE, SentencePiece or Unigram tokenizer, or give the bytes to Vocabulary.fromBytes.`,
  );
}

/** A file without a decoder still says, in its pre-tokenizer, how pieces were spelled. */
function impliedDecoder(json: TokenizerJson): PipelineStep[] {
  const steps = flatten(json.pre_tokenizer).filter(({ type }) => type === 'ByteLevel' || type === 'Metaspace');
  if (steps.length === 0) refuse('it has no decoder');
  return json.model.byte_fallback ? [...steps, { type: 'ByteFallback' }] : steps;
}

export function readPieceFormat(json: TokenizerJson): PieceFormat {
  const { type, continuing_subword_prefix, end_of_word_suffix } = json.model;
  if (type && type !== 'BPE' && type !== 'Unigram') refuse(`its model is ${type}`);
  const marker = continuing_subword_prefix || end_of_word_suffix;
  if (marker) refuse(`it marks words with ${JSON.stringify(marker)}`);

  const format: PieceFormat = { byteLevel: false, byteFallback: false, space: ' ', dropsLeadingSpace: false };
  let fused = false;
  for (const step of json.decoder ? flatten(json.decoder) : impliedDecoder(json)) {
    const replaced = step.pattern?.String;
    if (step.type === 'ByteLevel') format.byteLevel = fused = true;
    else if (step.type === 'ByteFallback') format.byteFallback = true;
    else if (step.type === 'Fuse') fused = true;
    else if (step.type === 'Metaspace') {
      format.space = step.replacement ?? '▁';
      format.dropsLeadingSpace = step.prepend_scheme !== 'never' && step.add_prefix_space !== false;
    } else if (step.type === 'Replace' && replaced?.length === 1 && step.content === ' ' && format.space === ' ') {
      format.space = replaced;
    } else if (step.type === 'Strip' && fused && step.content === ' ' && step.start === 1 && !step.stop) {
      format.dropsLeadingSpace = true;
    } else if (step.type !== 'Strip' || step.start || step.stop) {
      refuse(`its decoder has the step ${JSON.stringify(step)}`);
    }
  }
  return format;
}

/** The byte that each character of GPT-2's alphabet stands for, or -1. Unprintable bytes were moved up to U+0100. */
const BYTE_OF_CHARACTER = /* @__PURE__ */ (() => {
  const table = new Int16Array(0x144).fill(-1);
  for (let byte = 0, moved = 0x100; byte < 256; byte++) {
    table[byte <= 0x20 || (byte >= 0x7f && byte <= 0xa0) || byte === 0xad ? moved++ : byte] = byte;
  }
  return table;
})();

/** Writes `text` as UTF-8, with `space` as a space, and returns the end. It takes at most 3 bytes a UTF-16 unit. */
export function writeText(text: string, space: string, out: Uint8Array, start: number): number {
  const spaceCode = space.charCodeAt(0);
  let at = start;
  for (let i = 0; i < text.length; i++) {
    const code = text.codePointAt(i) as number;
    if (code === spaceCode) out[at++] = 0x20;
    else if (code < 0x80) out[at++] = code;
    else {
      let trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
      if (trailing === 3) i++;
      out[at++] = (0xff80 >> trailing) | (code >> (6 * trailing));
      while (trailing-- > 0) out[at++] = 0x80 | ((code >> (6 * trailing)) & 0x3f);
    }
  }
  return at;
}

/** Like `writeText`, for a piece of the tokenizer's model. */
export function writePiece(piece: string, format: PieceFormat, out: Uint8Array, start: number): number {
  if (!format.byteLevel) return writeText(piece, format.space, out, start);
  for (let i = 0; i < piece.length; i++) {
    const code = piece.charCodeAt(i);
    const byte = code < 0x144 ? BYTE_OF_CHARACTER[code] : -1;
    // The reference decoder leaves a piece as it is when a character is outside the alphabet.
    if (byte < 0) return writeText(piece, format.space, out, start);
    out[start + i] = byte;
  }
  return start + piece.length;
}

/** The byte that a piece such as `<0x0A>` names, or -1. */
export function fallbackByte(piece: string): number {
  return piece.length === 6 && /^<0x[\da-fA-F]{2}>/.test(piece) ? Number.parseInt(piece.slice(3), 16) : -1;
}
