/**
 * Harmony, gpt-oss's format, in which everything that the model writes is a message with a header. After a prompt that
 * ends in `<|start|>assistant`:
 *
 *   <|channel|>analysis<|message|>Hm.<|end|><|start|>assistant<|channel|>final<|message|>Sunny.
 */

import { optional, type Piece } from './pieces.ts';

export const CHANNEL = '<|channel|>';
export const MESSAGE = '<|message|>';
export const MESSAGE_END = '<|end|>';
export const MESSAGE_START = '<|start|>assistant';
export const RECIPIENT = ' to=functions.';
export const NEXT_MESSAGE = '<|end|><|start|>assistant';

export const ANALYSIS = { open: '<|channel|>analysis<|message|>', close: NEXT_MESSAGE };
/** Words for the user before a call. */
export const PREAMBLE = '<|channel|>commentary<|message|>';

/** The guide writes ` <|constrain|>json`, and the template ` json`. */
export const CONTENT_TYPE: Piece = { anyOf: [[' <|constrain|>json'], ['<|constrain|>json'], [' json'], []] };

export const FINAL: Piece[] = ['<|channel|>final', /* @__PURE__ */ optional(CONTENT_TYPE), MESSAGE];

/** What a header can begin with. */
export const HEADER_STARTS = [CHANNEL, ' to=', MESSAGE_START];

export const isChannelMarker = (text: string) => /^<\|(channel|message|start|end|constrain)\|>$/.test(text);
