/**
 * Makes a failing case smaller by editing it. fast-check can only undo its own choices; this also lifts a subschema
 * to the root, cuts into a regex, and works on constraints that nothing generated.
 */
import type { AnySource, Schema } from './engine.ts';
import { grammarRecogniser, type TestGrammar } from './grammars/recogniser.ts';
import { NAMED_SCHEMAS } from './references.ts';
import type { Case } from './trial.ts';
import type { Recipe } from './vocabularies.ts';

/** The list without a stretch of it, long stretches first. */
function* shorter<T>(items: readonly T[]): Generator<T[]> {
  for (let length = items.length; length > 0; length >>= 1) {
    for (let at = 0; at < items.length; at += length) yield [...items.slice(0, at), ...items.slice(at + length)];
  }
}

function* smallerRegexes(regex: string): Generator<string> {
  const parts = regex.match(/\\[pPu]\{[^}]*\}|\\.|\[(?:\\.|[^\]])*\]|\(\?[:=!]|\{[\d,]+\}|./gsu) ?? [];
  for (let length = parts.length; length > 0; length--) {
    for (let at = 0; at + length <= parts.length; at++) {
      const [before, after] = [parts.slice(0, at), parts.slice(at + length)];
      const candidates = [[...before, ...after]];
      if (length > 1 && parts[at][0] === '(')
        candidates.push([...before, ...parts.slice(at + 1, at + length - 1), ...after]);
      yield* candidates.map((kept) => kept.join('')).filter(isRegex);
    }
  }
}

function isRegex(source: string): boolean {
  try {
    return Boolean(new RegExp(source, 'u'));
  } catch {
    return false;
  }
}

/** Without some lines, or some words, for as long as the recogniser can read it. */
function* smallerGrammars(source: TestGrammar): Generator<string> {
  for (const pieces of [/.*\n?/g, /"(?:\\.|[^"\\])*"|[^\s"]+|\s+/g]) {
    for (const kept of shorter(source.grammar.match(pieces) ?? [])) {
      const grammar = kept.join('');
      try {
        grammarRecogniser({ ...source, grammar });
      } catch {
        continue;
      }
      if (grammar !== source.grammar) yield grammar;
    }
  }
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function* objectsWithin(value: unknown): Generator<Record<string, unknown>> {
  for (const child of typeof value === 'object' && value ? Object.values(value) : []) {
    if (isObject(child)) yield child;
    yield* objectsWithin(child);
  }
}

function* smallerJson(value: unknown, key = ''): Generator<unknown> {
  if (key === 'pattern' && typeof value === 'string') yield* smallerRegexes(value);
  if (Array.isArray(value)) {
    for (const items of shorter(value)) if (items.length > 0) yield items;
    for (const [at, item] of value.entries()) for (const smaller of smallerJson(item)) yield value.with(at, smaller);
  } else if (isObject(value)) {
    if (!NAMED_SCHEMAS.includes(key)) yield* objectsWithin(value);
    for (const entries of shorter(Object.entries(value))) yield Object.fromEntries(entries);
    for (const [name, child] of Object.entries(value)) {
      for (const smaller of smallerJson(child, name)) yield { ...value, [name]: smaller };
    }
  }
}

export function* smallerSources(source: AnySource): Generator<AnySource> {
  if ('regex' in source) for (const regex of smallerRegexes(source.regex)) yield { ...source, regex };
  else if ('choice' in source) {
    for (const choice of shorter(source.choice)) if (choice.length > 0) yield { ...source, choice };
  } else if ('grammar' in source) {
    for (const grammar of smallerGrammars(source)) yield { ...source, grammar };
  } else if (isObject(source.jsonSchema)) {
    // Without its $schema, a schema could change its meaning.
    const { $schema, ...rest } = source.jsonSchema;
    for (const smaller of smallerJson(rest)) {
      yield { ...source, jsonSchema: { ...($schema ? { $schema } : {}), ...(smaller as object) } as Schema };
    }
  }
}

function* smallerRecipes(recipe: Recipe): Generator<Recipe> {
  for (const missing of shorter(recipe.missing)) yield { ...recipe, missing };
  for (const extras of shorter(recipe.extras)) yield { ...recipe, extras };
  if (recipe.dropsLeadingSpace) yield { ...recipe, dropsLeadingSpace: false };
  if (recipe.eosCount > 1) yield { ...recipe, eosCount: 1 };
  if (recipe.firstId > 0) yield { ...recipe, firstId: 0 };
}

/** Takes the first smaller value that still fails, until none does or `attempts` are used up. */
export async function shrink<T>(
  start: T,
  smaller: (value: T) => Iterable<T>,
  fails: (value: T) => boolean | Promise<boolean>,
  attempts = 1000,
): Promise<T> {
  let smallest = start;
  let left = attempts;
  for (let shrunk = true; shrunk; ) {
    shrunk = false;
    for (const candidate of smaller(smallest)) {
      if (left-- <= 0) return smallest;
      shrunk = await fails(candidate);
      if (!shrunk) continue;
      smallest = candidate;
      break;
    }
  }
  return smallest;
}

export async function shrinkCase(start: Case, fails: (tried: Case) => Promise<boolean>): Promise<Case> {
  let { source, recipe } = start;
  // A smaller constraint needs fewer tokens, and the other way round.
  for (let round = 0; round < 2; round++) {
    source = await shrink(source, smallerSources, (source) => fails({ source, recipe }));
    recipe = await shrink(recipe, smallerRecipes, (recipe) => fails({ source, recipe }));
  }
  return { source, recipe };
}
