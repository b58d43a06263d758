/** Reads every schema that the root can reach into subschemas, in one pass that also finds each malformed keyword. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { PatternError } from '../../regex/parse.ts';
import type { Lexicon } from '../lexemes/lexicon.ts';
import { type ConstraintWarning, pointerTo, refusal, type Unsupported } from '../options.ts';
import { ANY_TYPE, type Clause, FEW_BRANCHES, Subschema } from './clauses.ts';
import { KEYWORDS, type Keyword, type Site } from './keywords.ts';
import { isObject, type JsonObject, type Located, type References, type Scope, scopeOf } from './references.ts';
import { likelySlips } from './slips.ts';

class SubschemaSite implements Site {
  readonly reader: SchemaReader;
  readonly subschema: Subschema;
  readonly schema: JsonObject;
  readonly scope: Scope;
  /** It is under a keyword that only lenient validators enforce in its draft, so it is read as they read it. */
  readonly isLenient: boolean;
  keyword = '';

  constructor(reader: SchemaReader, subschema: Subschema, schema: JsonObject, scope: Scope, isLenient: boolean) {
    this.isLenient = isLenient;
    this.reader = reader;
    this.subschema = subschema;
    this.schema = schema;
    this.scope = scope;
  }

  get draft(): number {
    return this.scope.draft;
  }

  get lexicon(): Lexicon {
    return this.reader.lexicon;
  }

  path(key?: string): string {
    const path = `${this.subschema.path}/${this.keyword}`;
    return key === undefined ? path : pointerTo(path, key);
  }

  expected(what: string): ConstraintError {
    return refusal('invalid', this.path(), `${this.keyword} must be ${what}. Correct or remove it`);
  }

  child(schema: unknown, key?: string | number, keyword = this.keyword): Subschema {
    const child = new Subschema(this.subschema, keyword, key);
    return this.#adopt(
      this.reader.visit(
        schema,
        child,
        scopeOf(schema, this.scope, () => child.path),
        this.isLenient || this.draft < (KEYWORDS.get(this.keyword)?.since ?? 0),
      ),
    );
  }

  reference(reference: string): Subschema | undefined {
    const { references, settings } = this.reader;
    if (this.keyword !== '$ref' && !references.isStatic(reference.split('#')[1])) {
      settings.unsupported(this.path(), `${this.keyword} has several places to go. Use $ref`);
      return undefined;
    }
    return this.#adopt(
      this.reader.open(
        references.resolve(reference, this.scope, () => this.path()),
        this.isLenient,
      ),
    );
  }

  pattern(source: string, key?: string): Term | undefined {
    try {
      return this.lexicon.search(source);
    } catch (error) {
      if (error instanceof ConstraintError)
        throw refusal('limit', this.path(key), 'the pattern is too complex. Simplify it');
      if (!(error instanceof PatternError)) throw error;
      const why = `at offset ${error.offset} of the pattern, ${error.message}`;
      if (error.code !== 'unsupported') throw refusal(error.code, this.path(key), why);
      this.reader.settings.unsupported(this.path(key), why);
      return undefined;
    }
  }

  #adopt(child: Subschema): Subschema {
    this.subschema.children.push(child);
    return child;
  }

  /** Up to draft 7 the specification ignores what stands beside `$ref`, and Ajv enforces it. */
  #readSiblings(): void {
    const { reader, subschema, scope, isLenient } = this;
    const keywords = Object.entries(this.schema).filter(([name]) => name !== '$ref');
    if (!reader.settings.readsRefSiblings || !keywords.some(([name]) => KEYWORDS.has(name))) return;
    const siblings = reader.visit(Object.fromEntries(keywords), new Subschema(subschema), scope, isLenient);
    reader.refSiblings.push([subschema, this.#adopt(siblings)]);
  }

  read(): void {
    const { subschema, schema, draft } = this;
    if (draft < 4 && schema.$schema) {
      this.reader.settings.unsupported(
        `${subschema.path}/$schema`,
        `draft ${draft} is not supported. Rewrite it in draft 4 or later`,
      );
    }
    const hidesSiblings = draft <= 7 && '$ref' in schema;
    if (hidesSiblings) this.#readSiblings();
    else for (const warning of likelySlips(schema, () => subschema.path)) this.reader.settings.warn(warning);
    let implied = 0;
    for (const name of hidesSiblings ? ['$ref'] : Object.keys(schema)) {
      const keyword: Keyword | undefined = KEYWORDS.get(name);
      // Validators agree to ignore the keywords of 2019 in older drafts, but not the keywords of drafts 6 and 7.
      if (!keyword || (keyword.since > 7 && draft < keyword.since)) continue;
      this.keyword = name;
      const clauses: Clause[] = keyword.read(schema[name], this);
      if (clauses.length > 0) implied |= keyword.implies;
      if (draft < keyword.since && !this.isLenient)
        subschema.clauses.push({ kind: 'disputed', strict: clauses, loose: [] });
      else if (name === 'type') subschema.clauses.unshift(...clauses);
      else for (const clause of clauses) subschema.clauses.push(clause);
      if (
        name === 'contains' ||
        name === 'if' ||
        (name === 'anyOf' && (schema[name] as unknown[]).length > FEW_BRANCHES)
      )
        this.reader.hidesEvaluations = true;
      if (name.startsWith('unevaluated')) this.reader.hasUnevaluated = true;
    }
    subschema.named = implied;
  }
}

export interface ReadSettings {
  readonly readsRefSiblings: boolean;
  readonly unsupported: Unsupported;
  readonly warn: (warning: ConstraintWarning) => void;
}

export class SchemaReader {
  readonly lexicon: Lexicon;
  readonly references: References;
  readonly settings: ReadSettings;
  readonly root: Subschema;
  /** Each `$ref` of an old draft that has keywords beside it, and those keywords. They are not applied yet. */
  readonly refSiblings: [reference: Subschema, siblings: Subschema][] = [];
  hasUnevaluated = false;
  /** Some keyword evaluates members in a way that the `unevaluated` keywords are not told of. */
  hidesEvaluations = false;
  hasReferences = false;
  readonly #subschemas = new Map<unknown, Subschema>();
  readonly #lenientSubschemas = new Map<unknown, Subschema>();
  readonly #unread: SubschemaSite[] = [];

  constructor(lexicon: Lexicon, references: References, settings: ReadSettings) {
    this.lexicon = lexicon;
    this.references = references;
    this.settings = settings;
    const { schema, path, scope } = references.root;
    this.root = this.visit(schema, new Subschema(path), scope, false);
    for (const site of this.#unread) site.read();
  }

  get subschemas(): Iterable<Subschema> {
    return [...this.#subschemas.values(), ...this.#lenientSubschemas.values()];
  }

  open({ schema, path, scope }: Located, isLenient: boolean): Subschema {
    this.hasReferences = true;
    return this.visit(schema, new Subschema(path), scope, isLenient);
  }

  /** The subschema for a schema: the one that it has, or else `fresh`, to be read later. */
  visit(schema: unknown, fresh: Subschema, scope: Scope, isLenient: boolean): Subschema {
    if (typeof schema === 'boolean') {
      if (!schema) [fresh.clauses, fresh.named] = [[{ kind: 'type', types: 0 }], ANY_TYPE];
      return fresh;
    }
    if (!isObject(schema))
      throw refusal('invalid', fresh.path, 'a schema must be an object or a boolean. Correct or remove it');
    const subschemas = isLenient ? this.#lenientSubschemas : this.#subschemas;
    const known = subschemas.get(schema);
    if (known) return known;
    subschemas.set(schema, fresh);
    this.#unread.push(new SubschemaSite(this, fresh, schema, scope, isLenient));
    return fresh;
  }
}
