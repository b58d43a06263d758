export { ConstraintError, type ConstraintErrorCode } from '../fsm/errors.ts';
export { type RawVocabularyOptions, Vocabulary, type VocabularyOptions } from '../tokenizer/vocabulary.ts';
export {
  type AsyncPrecomputeOptions,
  type CacheStats,
  type CompileOptions,
  Compiler,
  type CompilerOptions,
  type Constraint,
  type ConstraintSource,
  type ConstraintStore,
  type ConstraintWarning,
  type DrawOptions,
  type Frame,
  type JsonSchema,
  type Matcher,
  type MatcherOptions,
  type PrecomputeOptions,
  type PrecomputeReport,
  type TextCheck,
} from './engine/index.ts';
export * from './generate/index.ts';
export * from './request/index.ts';
export * from './sampler/index.ts';
