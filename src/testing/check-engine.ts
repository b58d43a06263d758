/** One call that tries any engine on random constraints and vocabularies, and shrinks the first failure. */
import type { Arbitrary } from 'fast-check';
import { ConstraintError } from '../../fsm/errors.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { AnySource, Engine, Schema, TestSource } from './engine.ts';
import { fastCheck } from './fast-check.ts';
import { grammarRecogniser } from './grammars/recogniser.ts';
import { byteCompiler } from './oracle.ts';
import { regexArbitrary } from './regexes.ts';
import { checkWholeNumbers, sampleOutputs } from './sample-outputs.ts';
import { schemaArbitrary } from './schemas.ts';
import { shrinkCase } from './shrink.ts';
import { type Case, type Fault, type FaultKind, runTrial } from './trial.ts';
import { lenientValidatorFor } from './validator.ts';
import {
  buildVocabulary,
  describeRecipe,
  quoteBytes,
  recipeArbitrary,
  type VocabularyArbitraryOptions,
} from './vocabularies.ts';

export interface CheckOptions<Source = TestSource> extends Omit<VocabularyArbitraryOptions, 'texts'> {
  /** Default: schemas, regexes and choices. */
  sources?: Arbitrary<Source>;
  /** The judge of JSON outputs, such as `(schema) => new Ajv().compile(schema)`. The default does not check formats. */
  validator?: (schema: Schema) => (value: unknown) => unknown;
  /** Set it to false for an engine that leaves out valid tokens on purpose. Default true. */
  exact?: boolean;
  /** Where a byte has no token, also ask for every token that leads on to an output. Default false. */
  exactWithMissingBytes?: boolean;
  /** How many pairs of a constraint and a vocabulary to try. Default 100. */
  cases?: number;
  /** Default 0. */
  seed?: number;
}

export interface CheckReport {
  cases: number;
  /** Cases that the engine would not compile. */
  refused: number;
  finishedWalks: number;
  /** Walks given up after 200 tokens. A large share hints at a loop with no way out. */
  unfinishedWalks: number;
  masks: number;
}

/** A small case on which an engine goes wrong. */
export class EngineFault extends Error {
  override readonly name = 'EngineFault';
  readonly kind: FaultKind;
  readonly source: AnySource;
  readonly vocabulary: Vocabulary;
  /** The tokens that lead up to the fault. */
  readonly tokens: readonly number[];

  /** @internal */
  constructor({ source, recipe }: Case, { kind, tokens, detail, cause }: Fault, seed: number) {
    const vocabulary = buildVocabulary(recipe);
    const lines = [
      `${kind}: ${detail}.`,
      `  constraint: ${JSON.stringify(source)}`,
      `  vocabulary: ${describeRecipe(recipe)}`,
      `  after: ${tokens.map((token) => quoteBytes(vocabulary.tokenBytes(token))).join(' ') || 'no tokens'}`,
      `  seed: ${seed}`,
    ];
    super(lines.join('\n'), cause === undefined ? undefined : { cause });
    this.kind = kind;
    this.source = source;
    this.vocabulary = vocabulary;
    this.tokens = tokens;
  }
}

const WALKS = 4;
/** A smaller case takes other paths, so the fault has to be found again. */
const WALKS_WHILE_SHRINKING = 24;
/** `RegExp` can backtrack for ever on a longer text. There tokenrail's automaton, which is tested against it, judges. */
const LONGEST_FOR_REGEXP = 12;

function defaultSources(): Arbitrary<TestSource> {
  const fc = fastCheck();
  const word = fc
    .array(fc.constantFrom('a', 'b', ' ', '"', '.', 'é', '🦀'), { maxLength: 4 })
    .map((all) => all.join(''));
  return fc.oneof(
    fc.record({ choice: fc.uniqueArray(word, { minLength: 1, maxLength: 5 }) }),
    { arbitrary: fc.record({ regex: regexArbitrary() }), weight: 4 },
    { arbitrary: fc.record({ jsonSchema: schemaArbitrary() }), weight: 5 },
  );
}

function judgeOf(source: AnySource, validator: Required<CheckOptions>['validator']): (text: string) => boolean {
  if ('choice' in source) return (text) => source.choice.includes(text);
  if ('grammar' in source) return grammarRecogniser(source);
  if ('regex' in source) {
    const whole = new RegExp(`^(?:${source.regex})$`, 'u');
    return (text) => {
      if (text.length <= LONGEST_FOR_REGEXP) return whole.test(text);
      return unlessRefused(() => byteCompiler.compile(source).checkText(text).valid) ?? whole.test(text);
    };
  }
  const validate = validator(source.jsonSchema);
  return (text) => {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      return false;
    }
    return Boolean(validate(value));
  };
}

function unlessRefused<T>(compute: () => T): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof ConstraintError) return undefined;
    throw error;
  }
}

/**
 * Checks that finished outputs are valid, that no mask is empty, and that each mask equals a token-by-token oracle.
 * Rejects with an `EngineFault` if one of these fails.
 */
export async function checkEngine<Source extends AnySource = TestSource>(
  engine: Engine<Source>,
  options: CheckOptions<Source> = {},
): Promise<CheckReport> {
  const fc = fastCheck();
  const {
    validator = lenientValidatorFor,
    exact = true,
    exactWithMissingBytes = false,
    cases = 100,
    seed = 0,
  } = options;
  if (typeof engine !== 'function') throw new TypeError('The engine must be a function from a source to a matcher.');
  checkWholeNumbers({ cases, seed });
  const report: CheckReport = { cases, refused: 0, finishedWalks: 0, unfinishedWalks: 0, masks: 0 };
  const sources: Arbitrary<AnySource> = options.sources ?? defaultSources();

  for (const [index, generated] of fc.sample(sources, { seed, numRuns: cases, unbiased: true }).entries()) {
    // As plain JSON: fast-check makes objects without a prototype, and shares its constants.
    const source: AnySource = JSON.parse(JSON.stringify(generated));
    const caseSeed = (Math.imul(seed, 1_000_003) + index) | 0;
    const sampled = 'jsonSchema' in source ? { maxDepth: 3, onUnsupported: 'warn' as const, ...source } : source;
    const texts = unlessRefused(() => sampleOutputs(sampled, { count: 3, seed: caseSeed, extraBytes: 30 }));
    const [recipe] = fc.sample(recipeArbitrary({ ...options, texts }), { seed: caseSeed, numRuns: 1, unbiased: true });
    const run = (tried: Case, walks: number) =>
      runTrial(
        {
          engine: engine as Engine<AnySource>,
          isValid: judgeOf(tried.source, validator),
          exact,
          exactWithMissingBytes,
          walks,
          seed: caseSeed,
        },
        tried,
      );

    const { walks, faults } = await run({ source, recipe }, WALKS);
    if (faults.length > 0) {
      let [fault] = faults;
      const smallest = await shrinkCase({ source, recipe }, async (tried) => {
        // An edit may leave a reference dangling, which the validator throws on.
        const again = await (async () => run(tried, WALKS_WHILE_SHRINKING))().catch(() => undefined);
        const alike = again?.faults.filter(({ kind }) => kind === fault.kind) ?? [];
        fault = alike.sort((a, b) => a.tokens.length - b.tokens.length)[0] ?? fault;
        return alike.length > 0;
      });
      throw new EngineFault(smallest, fault, seed);
    }
    if (!walks) report.refused++;
    for (const { finished, masks } of walks ?? []) {
      report[finished ? 'finishedWalks' : 'unfinishedWalks']++;
      report.masks += masks.length;
    }
  }
  if (report.finishedWalks === 0) {
    throw new Error(
      `No output was checked: the engine refused ${report.refused} of ${cases} cases and finished no walk.`,
    );
  }
  return report;
}
