/** Reads every schema that the root can reach into nodes, in one pass that also finds each malformed keyword. */
import { ConstraintError } from '../../fsm/errors.ts';
import type { Term } from '../../fsm/terms.ts';
import { PatternError } from '../regex/source.ts';
import { ANY_TYPE, type Clause, SchemaNode } from './clauses.ts';
import { KEYWORDS, type Keyword, type Site } from './keywords.ts';
import type { Lexicon } from './lexicon.ts';
import { pointerTo, refusal, type Unsupported } from './options.ts';
import { isObject, type JsonObject, type Located, type References, type Scope, scopeOf } from './references.ts';

class NodeSite implements Site {
  readonly reader: Reader;
  readonly node: SchemaNode;
  readonly schema: JsonObject;
  readonly scope: Scope;
  keyword = '';

  constructor(reader: Reader, node: SchemaNode, schema: JsonObject, scope: Scope) {
    this.reader = reader;
    this.node = node;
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
    const path = `${this.node.path}/${this.keyword}`;
    return key === undefined ? path : pointerTo(path, key);
  }

  expected(what: string): ConstraintError {
    return refusal('invalid', this.path(), `${this.keyword} must be ${what}. Correct or remove it`);
  }

  child(schema: unknown, key?: string | number, keyword = this.keyword): SchemaNode {
    const child = new SchemaNode(this.node, keyword, key);
    return this.#adopt(
      this.reader.visit(
        schema,
        child,
        scopeOf(schema, this.scope, () => child.path),
      ),
    );
  }

  reference(reference: string): SchemaNode | undefined {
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

  #adopt(child: SchemaNode): SchemaNode {
    this.node.children.push(child);
    return child;
  }

  read(): void {
    const { node, schema, draft } = this;
    if (draft < 4 && schema.$schema) {
      this.reader.unsupported(
        `${node.path}/$schema`,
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
      if (draft < keyword.since) node.clauses.push({ kind: 'disputed', strict: clauses, loose: [] });
      else if (name === 'type') node.clauses.unshift(...clauses);
      else for (const clause of clauses) node.clauses.push(clause);
      if (name.startsWith('unevaluated')) this.reader.hasUnevaluated = true;
    }
    node.named = implied;
  }
}

export class Reader {
  readonly lexicon: Lexicon;
  readonly references: References;
  readonly unsupported: Unsupported;
  readonly root: SchemaNode;
  hasUnevaluated = false;
  hasReferences = false;
  readonly #nodes = new Map<unknown, SchemaNode>();
  readonly #unread: NodeSite[] = [];

  constructor(lexicon: Lexicon, references: References, unsupported: Unsupported) {
    this.lexicon = lexicon;
    this.references = references;
    this.unsupported = unsupported;
    const { schema, path, scope } = references.root;
    this.root = this.visit(schema, new SchemaNode(path), scope);
    for (const site of this.#unread) site.read();
  }

  get nodes(): Iterable<SchemaNode> {
    return this.#nodes.values();
  }

  open({ schema, path, scope }: Located): SchemaNode {
    this.hasReferences = true;
    return this.visit(schema, new SchemaNode(path), scope);
  }

  /** The node for a schema: the one that it has, or else `fresh`, to be read later. */
  visit(schema: unknown, fresh: SchemaNode, scope: Scope): SchemaNode {
    if (typeof schema === 'boolean') {
      if (!schema) [fresh.clauses, fresh.named] = [[{ kind: 'type', types: 0 }], ANY_TYPE];
      return fresh;
    }
    if (!isObject(schema))
      throw refusal('invalid', fresh.path, 'a schema must be an object or a boolean. Correct or remove it');
    const known = this.#nodes.get(schema);
    if (known) return known;
    this.#nodes.set(schema, fresh);
    this.#unread.push(new NodeSite(this, fresh, schema, scope));
    return fresh;
  }
}
