/** The public names of generation. */

export type { ChatMessage, Model, ModelSession, PickOptions, Tool } from './model.ts';
export type {
  FieldConfidence,
  FinishReason,
  GeneratedToken,
  GenerateRequest,
  GenerateResult,
  StreamPart,
  ToolCall,
  Usage,
} from './types.ts';
