/** `tokenrail/testing`: a kit for testing any constrained-decoding engine. */
export { type CheckOptions, type CheckReport, checkEngine, EngineFault } from './check-engine.ts';
export type { Engine, EngineMatcher, TestSource } from './engine.ts';
export { grammarArbitrary } from './grammars/grammars.ts';
export { grammarRecogniser, type TestGrammar } from './grammars/recogniser.ts';
export { oracleMask } from './oracle.ts';
export { regexArbitrary } from './regexes.ts';
export { sampleOutputs } from './sample-outputs.ts';
export { schemaArbitrary } from './schemas.ts';
export { vocabularyArbitrary } from './vocabularies.ts';
