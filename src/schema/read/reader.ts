/** Reads every schema that the root can reach into subschemas, in one pass that also finds each malformed keyword. */

import { ConstraintError } from '../../../fsm/errors.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { PatternError } from '../../regex/source.ts';
import type { Lexicon } from '../lexemes/lexicon.ts';
import { pointerTo, refusal, type Unsupported } from '../options.ts';
import { ANY_TYPE, type Clause, Subschema } from './clauses.ts';
import { KEYWORDS, type Keyword, type Site } from './keywords.ts';
import { isObject, type JsonObject, type Located, type References, type Scope, scopeOf } from './references.ts';

class SubschemaSite implements Site {
  readonly reader: SchemaReader;
  readonly subschema: Subschema;
  readonly schema: JsonObject;
  readonly scope: Scope;
  keyword = '';

  constructor(reader: SchemaReader, subschema: Subschema, schema: JsonObject, scope: Scope) {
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
      ),
    );
  }

  reference(reference: string): Subschema | undefined {
    const { references, unsupported } = this.reader;
    if (this.keyword !== '$ref' && !references.isStatic(reference.split('#')[1])) {
      unsupported(this.path(), `${this.keyword} has several places to go. Use $ref`);
      return undefined;
    }
    return this.#adopt(this.reader.open(references.resolve(reference, this.scope, () => this.path())));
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
      this.reader.unsupported(this.path(key), why);
      return undefined;
    }
  }

  #adopt(child: Subschema): Subschema {
    this.subschema.children.push(child);
    return child;
  }

  read(): void {
    const { subschema, schema, draft } = this;
    if (draft < 4 && schema.$schema) {
      this.reader.unsupported(
        `${subschema.path}/$schema`,
        `draft ${draft} is not supported. Rewrite it in draft 4 or later`,
      );
    }
    let implied = 0;
    for (const name of draft <= 7 && '$ref' in schema ? ['$ref'] : Object.keys(schema)) {
      const keyword: Keyword | undefined = KEYWORDS.get(name);
      // Validators agree to ignore the keywords of 2019 in older drafts, but not the keywords of drafts 6 and 7.
      if (!keyword || (keyword.since > 7 && draft < keyword.since)) continue;
      this.keyword = name;
      const clauses: Clause[] = keyword.read(schema[name], this);
      if (clauses.length > 0) implied |= keyword.implies;
      if (draft < keyword.since) subschema.clauses.push({ kind: 'disputed', strict: clauses, loose: [] });
      else if (name === 'type') subschema.clauses.unshift(...clauses);
      else for (const clause of clauses) subschema.clauses.push(clause);
      if (name.startsWith('unevaluated')) this.reader.hasUnevaluated = true;
    }
    subschema.named = implied;
  }
}

export class SchemaReader {
  readonly lexicon: Lexicon;
  readonly references: References;
  readonly unsupported: Unsupported;
  readonly root: Subschema;
  hasUnevaluated = false;
  hasReferences = false;
  readonly #subschemas = new Map<unknown, Subschema>();
  readonly #unread: SubschemaSite[] = [];

  constructor(lexicon: Lexicon, references: References, unsupported: Unsupported) {
    this.lexicon = lexicon;
    this.references = references;
    this.unsupported = unsupported;
    const { schema, path, scope } = references.root;
    this.root = this.visit(schema, new Subschema(path), scope);
    for (const site of this.#unread) site.read();
  }

  get subschemas(): Iterable<Subschema> {
    return this.#subschemas.values();
  }

  open({ schema, path, scope }: Located): Subschema {
    this.hasReferences = true;
    return this.visit(schema, new Subschema(path), scope);
  }

  /** The subschema for a schema: the one that it has, or else `fresh`, to be read later. */
  visit(schema: unknown, fresh: Subschema, scope: Scope): Subschema {
    if (typeof schema === 'boolean') {
      if (!schema) [fresh.clauses, fresh.named] = [[{ kind: 'type', types: 0 }], ANY_TYPE];
      return fresh;
    }
    if (!isObject(schema))
      throw refusal('invalid', fresh.path, 'a schema must be an object or a boolean. Correct or remove it');
    const known = this.#subschemas.get(schema);
    if (known) return known;
    this.#subschemas.set(schema, fresh);
    this.#unread.push(new SubschemaSite(this, fresh, schema, scope));
    return fresh;
  }
}
