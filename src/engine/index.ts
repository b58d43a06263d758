export type { CompileOptions, ConstraintWarning } from '../schema/options.ts';
export type { CacheStats } from './cache.ts';
export { Compiler, type CompilerOptions, type ConstraintStore, compilerFor } from './compiler.ts';
export type { Constraint, TextCheck } from './constraint.ts';
export type { DrawOptions } from './draw.ts';
export type { Matcher, MatcherOptions } from './matcher.ts';
export type { AsyncPrecomputeOptions, PrecomputeOptions, PrecomputeReport } from './precompute.ts';
export type { ConstraintSource, Frame, JsonSchema } from './source.ts';
