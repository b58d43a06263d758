/** Tries an engine on one constraint and one vocabulary: walks its masks at random, then judges each walk. */
import { ConstraintError } from '../../fsm/errors.ts';
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { seededRandom } from '../sampler/random.ts';
import { chooserFor } from './chooser.ts';
import type { AnySource, Engine, EngineMatcher } from './engine.ts';
import { allows, emptyMask, tokensOf } from './masks.ts';
import { BYTE_VOCABULARY, byteCompiler, maskByBytes, oracleOf } from './oracle.ts';
import { buildVocabulary, quoteBytes, type Recipe } from './vocabularies.ts';

export type FaultKind = 'unsound' | 'dead-end' | 'inexact' | 'crash';

export interface Case {
  source: AnySource;
  recipe: Recipe;
}

export interface Fault {
  kind: FaultKind;
  /** What the engine was given before it went wrong. */
  tokens: number[];
  detail: string;
  cause?: unknown;
}

export interface Walk {
  /** Without EOS. */
  tokens: number[];
  /** `masks[i]` came before `tokens[i]`. */
  masks: Uint32Array[];
  finished: boolean;
  /** It was given up at the engine's limit. */
  metLimit?: boolean;
  fault?: Fault;
}

export interface TrialSettings {
  engine: Engine<AnySource>;
  isValid: (text: string) => boolean;
  exact: boolean;
  exactWithMissingBytes: boolean;
  walks: number;
  seed: number;
}

/** A walk that goes on longer is given up, and counted as unfinished. */
const MAX_STEPS = 200;

/** An error of the engine, as opposed to one of the kit or the validator. */
class Crash extends Error {}

/** An ambiguous grammar can pass a stated limit in the middle of a text, in the engine or in the oracle. */
function isPastLimit(source: AnySource, error: unknown): boolean {
  const { name, code } = (error ?? {}) as Partial<ConstraintError>;
  return 'grammar' in source && name === ConstraintError.name && code === 'limit';
}

/** Undefined if the engine refuses. */
async function withMatcher<T>(
  engine: Engine<AnySource>,
  source: AnySource,
  vocabulary: Vocabulary,
  use: (matcher: EngineMatcher) => Promise<T>,
): Promise<T | undefined> {
  let matcher: EngineMatcher | undefined;
  try {
    matcher = await engine(source, vocabulary);
    return matcher && (await use(matcher));
  } catch (cause) {
    if (!matcher && (cause as Error | undefined)?.name === ConstraintError.name) return undefined;
    throw new Crash(String(cause), { cause });
  } finally {
    await matcher?.dispose?.();
  }
}

/** `choose` gives the next token, or undefined to give up. */
async function walk(
  matcher: EngineMatcher,
  source: AnySource,
  vocabulary: Vocabulary,
  choose: (allowed: number[], step: number) => number | undefined,
): Promise<Walk> {
  const result: Walk = { tokens: [], masks: [], finished: false };
  const { tokens, masks } = result;
  const fail = (kind: FaultKind, detail: string, cause?: unknown) => ({
    ...result,
    fault: { kind, tokens, detail, cause },
  });
  try {
    await matcher.reset();
    while (tokens.length < MAX_STEPS) {
      const mask = emptyMask(vocabulary);
      await matcher.fillMask(mask);
      // The spare bits of the last word stand for no token, and engines differ on them.
      if (vocabulary.size & 31) mask[mask.length - 1] &= ~(-1 << vocabulary.size);
      const allowed = tokensOf(mask);
      if (allowed.length === 0) return fail('dead-end', 'the mask is empty');
      masks.push(mask);
      const token = choose(allowed, tokens.length);
      if (token === undefined) break;
      if (vocabulary.eosTokenIds.includes(token)) return { ...result, finished: true };
      if (vocabulary.tokenBytes(token).length === 0) return fail('unsound', `it allows ${nameOf(vocabulary, token)}`);
      if ((await matcher.advance(token)) === false) {
        return fail('inexact', `the mask allows ${nameOf(vocabulary, token)}, but advance refuses it`);
      }
      tokens.push(token);
    }
  } catch (cause) {
    return isPastLimit(source, cause) ? { ...result, metLimit: true } : fail('crash', String(cause), cause);
  }
  return result;
}

function nameOf(vocabulary: Vocabulary, token: number): string {
  if (vocabulary.eosTokenIds.includes(token)) return `EOS (token ${token})`;
  const bytes = vocabulary.tokenBytes(token);
  return bytes.length > 0 ? `${quoteBytes(bytes)} (token ${token})` : `the special token ${token}`;
}

/** Only tokens below `size` are taken. */
function randomWalks(settings: TrialSettings, source: AnySource, vocabulary: Vocabulary, size = Infinity) {
  const choose = chooserFor(source, vocabulary);
  const random = seededRandom(settings.seed);
  return withMatcher(settings.engine, source, vocabulary, async (matcher) => {
    const walks: Walk[] = [];
    while (walks.length < settings.walks) {
      const wander = 60 * random() ** 2;
      const next = (allowed: number[], step: number) => {
        const usable = allowed.filter((token) => token < size);
        return usable.length > 0 ? choose(usable, step >= wander, random) : undefined;
      };
      walks.push(await walk(matcher, source, vocabulary, next));
    }
    return walks;
  });
}

function findUnsound({ tokens, finished }: Walk, vocabulary: Vocabulary, settings: TrialSettings): Fault | undefined {
  if (!finished) return undefined;
  const bytes = Uint8Array.from(tokens.flatMap((token) => [...vocabulary.tokenBytes(token)]));
  const isUtf8 =
    new TextEncoder().encode(new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)).join() === bytes.join();
  if (isUtf8 && settings.isValid(vocabulary.decode(tokens))) return undefined;
  return { kind: 'unsound', tokens, detail: `it allows EOS, but the output is not valid${isUtf8 ? '' : ' UTF-8'}` };
}

/** Undefined where the text is past the oracle's limits. */
type Oracle = (tokens: number[]) => Uint32Array | undefined | Promise<Uint32Array>;

async function compareMasks(walks: Walk[], vocabulary: Vocabulary, oracle: Oracle, mayOmit: boolean): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const { tokens, masks } of walks) {
    for (const [step, mask] of masks.entries()) {
      const expected = await oracle(tokens.slice(0, step));
      if (!expected) break;
      const [token] = tokensOf(mask.map((word, at) => (mayOmit ? word & ~expected[at] : word ^ expected[at])));
      if (token === undefined) continue;
      const [verb, verdict] = allows(mask, token) ? ['allows', "can't"] : ['leaves out', 'can'];
      const detail = `the mask ${verb} ${nameOf(vocabulary, token)}, which ${verdict} come next`;
      faults.push({ kind: 'inexact', tokens: tokens.slice(0, step), detail });
      break;
    }
  }
  return faults;
}

/**
 * With bytes missing, a mask may leave out tokens that lead nowhere. To see that it leaves out no others, find outputs
 * with those bytes put back but not used. The engine must allow every one.
 */
async function findOmitted(
  settings: TrialSettings,
  { source, recipe }: Case,
  vocabulary: Vocabulary,
): Promise<Fault[]> {
  const restored = buildVocabulary(
    recipe,
    recipe.missing.map((byte) => [byte]),
  );
  const outputs = (await randomWalks(settings, source, restored, vocabulary.size))?.filter(({ finished }) => finished);
  const faults: Fault[] = [];
  await withMatcher(settings.engine, source, vocabulary, async (matcher) => {
    for (const output of outputs ?? []) {
      const wanted = [...output.tokens, vocabulary.eosTokenIds[0]];
      const next = (allowed: number[], step: number) => allowed.find((token) => token === wanted[step]);
      const { tokens, finished, metLimit, fault } = await walk(matcher, source, vocabulary, next);
      if (finished || metLimit) continue;
      const goal = JSON.stringify(vocabulary.decode(wanted));
      const detail = `the mask leaves out ${nameOf(vocabulary, wanted[tokens.length])}, which leads on to ${goal}`;
      faults.push(fault ?? { kind: 'inexact', tokens, detail });
    }
  });
  return faults;
}

async function findInexact(settings: TrialSettings, tried: Case, vocabulary: Vocabulary, walks: Walk[]) {
  const { source, recipe } = tried;
  const lacksBytes = recipe.missing.length > 0;
  // A regex or a choice has one language. For a schema each engine picks its own key order, spacing and spellings.
  const faults =
    'jsonSchema' in source
      ? await withMatcher(settings.engine, source, BYTE_VOCABULARY, (matcher) =>
          compareMasks(walks, vocabulary, oracleOf(matcher, vocabulary), lacksBytes),
        )
      : await compareMasks(walks, vocabulary, (tokens) => referenceMask(source, vocabulary, tokens), lacksBytes);
  const omitted = lacksBytes && settings.exactWithMissingBytes ? await findOmitted(settings, tried, vocabulary) : [];
  return [...(faults ?? []), ...omitted];
}

function referenceMask(source: AnySource, vocabulary: Vocabulary, tokens: number[]): Uint32Array | undefined {
  try {
    const constraint = byteCompiler.compile(source);
    const mask = maskByBytes(constraint, vocabulary, tokens);
    // Once a search of the oracle's has given up, it may lack tokens that the engine rightly has.
    return 'grammar' in source && constraint.warnings.some(({ code }) => code === 'limit') ? undefined : mask;
  } catch (error) {
    if (error instanceof ConstraintError && error.code === 'unsatisfiable') return emptyMask(vocabulary);
    if (isPastLimit(source, error)) return undefined;
    throw error;
  }
}

/** `walks` is undefined if the engine refused the case. The gravest faults come first. */
export async function runTrial(settings: TrialSettings, tried: Case): Promise<{ walks?: Walk[]; faults: Fault[] }> {
  const vocabulary = buildVocabulary(tried.recipe);
  try {
    const walks = await randomWalks(settings, tried.source, vocabulary);
    if (!walks) return { faults: [] };
    const faults = walks.flatMap((walk) => walk.fault ?? findUnsound(walk, vocabulary, settings) ?? []);
    if (settings.exact) faults.push(...(await findInexact(settings, tried, vocabulary, walks)));
    return { walks, faults };
  } catch (error) {
    if (!(error instanceof Crash)) throw error;
    return { walks: [], faults: [{ kind: 'crash', tokens: [], detail: error.message, cause: error.cause }] };
  }
}
