/** The part of the AI SDK's provider specification that is used here. Version 3 of it runs on `ai` 6 and 7. */

export interface AiSdkLanguageModel {
  readonly specificationVersion: 'v3';
  readonly provider: string;
  readonly modelId: string;
  supportedUrls: Record<string, RegExp[]>;
  doGenerate(call: Call): Promise<Ending & { content: Content[]; warnings: Warning[] }>;
  doStream(call: Call): Promise<{ stream: ReadableStream<Chunk> }>;
}

export interface Call {
  prompt: readonly { role: string; content: string | readonly PromptPart[] }[];
  maxOutputTokens?: number;
  temperature?: number;
  topP?: number;
  topK?: number;
  presencePenalty?: number;
  frequencyPenalty?: number;
  stopSequences?: string[];
  seed?: number;
  /** An effort, or `provider-default`. Only `ai` 7 sends it. */
  reasoning?: string;
  responseFormat?: { type: string; schema?: object; description?: string };
  tools?: readonly { type: string; name: string; description?: string; inputSchema?: object }[];
  toolChoice?: { type: string; toolName?: string };
  abortSignal?: AbortSignal;
  providerOptions?: Record<string, object | undefined>;
}

export interface PromptPart {
  type: string;
  text?: string;
  mediaType?: string;
  data?: unknown;
  toolCallId?: string;
  toolName?: string;
  input?: unknown;
  output?: { type: string; value?: unknown; reason?: string };
}

export type Warning = { type: 'unsupported'; feature: string; details?: string } | { type: 'other'; message: string };

export type CallContent = { type: 'tool-call'; toolCallId: string; toolName: string; input: string };

export type Content = { type: 'text'; text: string } | { type: 'reasoning'; text: string } | CallContent;

export interface Ending {
  finishReason: { unified: 'stop' | 'length' | 'tool-calls'; raw: string };
  usage: {
    inputTokens: { total: number; noCache: number; cacheRead: number; cacheWrite: undefined };
    outputTokens: { total: number; text: number; reasoning: number };
  };
  providerMetadata: { tokenrail: { shortened: string[]; warnings: string[]; constraintKey?: string } };
}

export type Chunk =
  | { type: 'stream-start'; warnings: Warning[] }
  | { type: `${'text' | 'reasoning'}-${'start' | 'end'}`; id: string }
  | { type: `${'text' | 'reasoning' | 'tool-input'}-delta`; id: string; delta: string }
  | { type: 'tool-input-start'; id: string; toolName: string }
  | { type: 'tool-input-end'; id: string }
  | CallContent
  | ({ type: 'finish' } & Ending)
  | { type: 'error'; error: unknown };
