/** The public names of generation. */

export type { ToolFormat } from '../frames/call-syntax.ts';
export { type OutputOptions, outputFrame } from '../frames/output-frame.ts';
export { type ParsedOutput, parseOutput } from '../frames/output-reader.ts';
export type { ReasoningOptions } from '../frames/reasoning.ts';
export type { ToolChoice } from '../frames/tools.ts';
export { generate, stream } from './generate.ts';
export type { ChatMessage, Model, ModelSession, PickOptions, Tool } from './model.ts';
export { RequestError } from './request-error.ts';
export { ValidationError } from './result/validation.ts';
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
