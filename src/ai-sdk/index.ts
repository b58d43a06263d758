/** `tokenrail/ai-sdk`: a `Model` as a language model of the AI SDK. It does not import that package. */

export { languageModel } from './language-model.ts';
export type { LanguageModelOptions } from './request.ts';
export type { AiSdkLanguageModel } from './shapes.ts';
