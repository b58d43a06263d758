/** The types of the fields in which other APIs spell a constraint. */

/** A JSON Schema, or a Standard JSON Schema such as Zod's. */
type Schema = object | boolean;

/** The value of `response_format`, `text.format` or `output_format`. */
export type ResponseFormat =
  | { type: 'text' }
  | { type: 'json_object'; schema?: Schema }
  | { type: 'json_schema'; json_schema: Schema }
  | { type: 'json_schema'; schema: Schema; name?: string; description?: string; strict?: boolean | null }
  | { type: 'regex'; regex: string | RegExp | { regex: string } }
  | { type: 'grammar'; grammar: string }
  | { type: 'structural_tag'; structural_tag: object | string }
  | { type: 'structural_tag'; format: object }
  | { type: 'structural_tag'; structures: readonly object[]; triggers: readonly string[] };

export interface ConstraintFields {
  /** OpenAI Chat Completions, Perplexity and Transformers.js. */
  response_format?: ResponseFormat | null;
  /** OpenAI Responses. */
  text?: { format?: ResponseFormat | null } | null;
  /** vLLM. */
  structured_outputs?: {
    json?: Schema | string;
    json_object?: boolean;
    regex?: string;
    choice?: readonly string[];
    grammar?: string;
    structural_tag?: object | string;
    whitespace_pattern?: string;
    disable_any_whitespace?: boolean;
  } | null;
  /** llama.cpp. */
  grammar?: string | null;
  /** Anthropic. */
  output_format?: ResponseFormat | null;
  /** Gemini, in its OpenAPI dialect. */
  response_schema?: object | null;
  /** Ollama. */
  format?: 'json' | Schema | null;
}
