export type { CompileOptions, ConstraintWarning } from '../schema/options.ts';
export { Compiler, type CompilerOptions, type ConstraintStore, compilerFor } from './compiler.ts';
export type { Constraint, TextCheck } from './constraint.ts';
export type { DrawOptions } from './inspect/draw.ts';
export type { Matcher, MatcherOptions } from './matcher.ts';
export type { JsonSchema } from './source/schema-text.ts';
export type { ConstraintSource, Frame } from './source/source.ts';
export type { CacheStats } from './storage/cache.ts';
export type { AsyncPrecomputeOptions, PrecomputeOptions, PrecomputeReport } from './storage/precompute.ts';
