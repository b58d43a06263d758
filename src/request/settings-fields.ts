/** The types of the fields in which other APIs spell the rest of a request. */

export interface SettingsFields {
  max_tokens?: number | null;
  max_completion_tokens?: number | null;
  max_output_tokens?: number | null;
  max_new_tokens?: number | null;
  top_k?: number | null;
  top_p?: number | null;
  min_p?: number | null;
  repetition_penalty?: number | null;
  presence_penalty?: number | null;
  frequency_penalty?: number | null;
  /** Added to the logits, by token id. -100 bans a token wherever another is allowed. */
  logit_bias?: Readonly<Record<string, number>> | null;
  stop_sequences?: readonly string[] | null;
  logprobs?: boolean | null;
  top_logprobs?: number | null;
  tool_choice?: string | object | null;
  parallel_tool_calls?: boolean | null;
  reasoning_effort?: string | null;
  chat_template_kwargs?: Record<string, unknown> | null;
  /** The output goes on from the last message, in place of beginning a new one. */
  continue_final_message?: boolean;
  add_generation_prompt?: boolean;
}

/** The most reasoning tokens at each effort. */
export const EFFORTS = {
  none: 0,
  minimal: 128,
  low: 512,
  medium: 2048,
  high: undefined,
  xhigh: undefined,
  max: undefined,
};
