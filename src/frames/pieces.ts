/** The fixed parts of an output, said once for frames, for the reader and for prompts. */

import type { CallFrame, Frame } from '../engine/index.ts';
import { escapeRegex } from './token-text.ts';

/** A literal; text that varies, with its usual spelling; or a choice, whose first is the usual one. */
export type Piece = string | { pattern: string; usual: string } | { anyOf: Piece[][] };

/** How markers look. Each may be a special token, so it stands alone in a frame. */
export const MARKER = /(<[^<>\s]+>|\[[A-Z_/]+\])/;

export const splitMarkers = (text: string) => text.split(MARKER).filter(Boolean);

export const optional = (...pieces: Piece[]): Piece => ({ anyOf: [[], pieces] });

export const patternOf = (pieces: readonly Piece[]): string =>
  pieces
    .map((piece) => {
      if (typeof piece === 'string') return escapeRegex(piece);
      return `(?:${'anyOf' in piece ? piece.anyOf.map(patternOf).join('|') : piece.pattern})`;
    })
    .join('');

export const usualText = (pieces: readonly Piece[]): string =>
  pieces
    .map((piece) => (typeof piece === 'string' ? piece : 'anyOf' in piece ? usualText(piece.anyOf[0]) : piece.usual))
    .join('');

export const framesOf = (pieces: readonly Piece[]): Frame[] =>
  pieces.flatMap((piece): Frame | Frame[] => {
    if (typeof piece === 'string') return splitMarkers(piece).map((text) => ({ text }));
    return 'anyOf' in piece
      ? { anyOf: piece.anyOf.map((each) => ({ sequence: framesOf(each) })) }
      : { regex: piece.pattern };
  });

/** The engine takes these too, but they are not for users to write. */
export const asFrame = (frame: CallFrame) => frame as unknown as Frame;
