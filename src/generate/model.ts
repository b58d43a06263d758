/** What `generate` needs of a runtime: a vocabulary, an encoder, and a step from tokens to logits. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { Tool } from '../frames/tools.ts';

export type { Tool };

export interface Model {
  /** Holds no token that the model cannot take: cut it to the width of the logits where those are narrower. */
  readonly vocabulary: Vocabulary;
  /** The most tokens that prompt and output may have together. No limit when absent. */
  readonly contextLength?: number;
  /** The model's generation_config.json, from which `sampling: 'recommended'` takes its settings. */
  readonly generationConfig?: Readonly<Record<string, unknown>>;
  /** The text of a special token becomes that token. `addSpecialTokens` asks for the tokenizer's BOS and the like. */
  encode(text: string, options: { addSpecialTokens: boolean }): readonly number[];
  /**
   * Renders the model's chat template, up to where the assistant starts to write. Leave it out for a model that has
   * none. Messages arrive as templates expect them: `content` is a string, and a call's `arguments` are an object.
   */
  renderChat?(
    messages: readonly ChatMessage[],
    options: { tools?: readonly Tool[]; variables?: Record<string, unknown> },
  ): string;
  /** Starts an empty sequence. Sessions of one model may be stepped in any interleaving. */
  createSession(): ModelSession | Promise<ModelSession>;
}

/** One sequence and its KV cache. Its calls never overlap, and `dispose` is always the last. */
export interface ModelSession {
  /**
   * Takes over what the model has kept of earlier sequences, and gives how many of the prompt's first tokens that
   * covers: always fewer than all. It is called once, before the first step, which then gets only the rest.
   */
  reuse?(prompt: readonly number[]): number | Promise<number>;
  /** Appends one or more tokens and gives the logits for the next. They need only last until this session's next call. */
  step(tokens: readonly number[]): Float32Array | Promise<Float32Array>;
  /**
   * Like `step`, but chooses the next token itself, so that logits can stay on a GPU.
   * It is used in place of `step` where nothing but the mask and the temperature bears on the choice.
   */
  pick?(tokens: readonly number[], options: PickOptions): number | Promise<number>;
  /** @internal Its `pick` follows `review`, and reads `mask` only once the model has run. */
  readonly reviewsPicks?: boolean;
  dispose(): void | Promise<void>;
}

export interface PickOptions {
  /**
   * Token `t` is allowed when bit `t & 31` of word `t >>> 5` is set. Tokens past its end are not.
   * Under healing it also has some tokens that the constraint masks, for which `generate` takes an allowed one.
   */
  mask: Uint32Array;
  /** 0 asks for the allowed token with the highest logit, and the lowest id among equals. */
  temperature: number;
  /** Uniform in [0, 1), from the request's seed. */
  random: number;
  /** @internal For a session that `reviewsPicks`. */
  review?: PickReview;
}

/** @internal Says where a pick under the mask alone will not do. */
export interface PickReview {
  /** A pick is in doubt if a masked token's logit is above the best allowed one's, less this. */
  marginLogits: number;
  /** Whether a pick that is not in doubt stands. */
  accepts(token: number): boolean;
  /** Chooses in place of any other pick. A logit that is not known should be low, but not -Infinity, which bans. */
  choose(logits: Float32Array): number;
}

/** A message in the shape of OpenAI's Chat Completions. Other fields go to the chat template as they are. */
export interface ChatMessage {
  role: string;
  content?: string | readonly { type: string; text?: string }[] | null;
  tool_calls?: readonly { id?: string; type?: string; function: { name: string; arguments: unknown } }[];
  tool_call_id?: string;
  name?: string;
}

/** A message of a request, whose calls may also be those of custom tools. */
export interface GivenMessage extends Omit<ChatMessage, 'tool_calls'> {
  tool_calls?: readonly (
    | NonNullable<ChatMessage['tool_calls']>[number]
    | { id?: string; type: 'custom'; custom: { name: string; input: string } }
  )[];
}
