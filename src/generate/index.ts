/** The public names of generation. */

export type { CustomTool } from '../frames/calls/custom-tool.ts';
export type { CallFormat, ToolFormat } from '../frames/calls/formats.ts';
export { type OutputOptions, outputFrame } from '../frames/output-frame.ts';
export { type ParsedOutput, parseOutput } from '../frames/parse-output.ts';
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
