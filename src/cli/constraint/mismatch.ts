/**
 * Why a JSON text does not match a schema, in the schema's words. The engine knows only the first character that it
 * rules out, so this walks the schema beside the value. It explains the engine's verdict, and never changes it.
 */

import { getNodePath, type Node, type ParseError, parseTree } from 'jsonc-parser';
import type { CompileOptions, Compiler } from '../../engine/index.ts';
import { failingKeywords, type Schema } from './keywords.ts';

export interface Reason {
  /** Absent where the value is valid, and only not as a model would write it. */
  keyword?: string;
  /** The JSON pointer of the value. */
  path: string;
  message: string;
}

type Fault = Reason & { node: Node };
type Source = { jsonSchema: unknown } & CompileOptions;

const MAX_REASONS = 3;
const MAX_VISITS = 200_000;
const SHOWN_CHARS = 80;

const unescaped = (key: string) => key.replaceAll('~1', '/').replaceAll('~0', '~');
const pointerOf = (node: Node) =>
  ['#', ...getNodePath(node).map((key) => `${key}`.replaceAll('~', '~0').replaceAll('/', '~1'))].join('/');
const isInvalid = (faults: Fault[]) => faults.some(({ keyword }) => keyword);
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

function shown(value: unknown): string {
  const json = JSON.stringify(value);
  return json.length > SHOWN_CHARS ? `${json.slice(0, SHOWN_CHARS)}…` : json;
}

/** @param problem Follows the value's pointer. @param marked The part of the text that is at fault. */
function fault(node: Node, keyword: string | undefined, problem: string, marked = node): Fault {
  const path = pointerOf(node);
  return { node: marked, keyword, path, message: `The ${node.type} at ${path} ${problem}.` };
}

/** The reasons that lie around `offset`, the nearest first. None for a text that is not JSON. */
export function explainMismatch(source: Source, text: string, offset: number, compiler: Compiler): Reason[] {
  try {
    const errors: ParseError[] = [];
    const tree = parseTree(text, errors, { disallowComments: true });
    if (!tree || errors.length > 0) return [];
    const faults = new Walk(source, compiler).faults(source.jsonSchema, tree, source.jsonSchema);
    const near = faults.filter(({ node }) => node.offset <= offset && offset <= node.offset + node.length);
    const found = near.length > 0 ? near : faults.filter(({ keyword }) => keyword);
    const byMessage = new Map(found.sort((a, b) => a.node.length - b.node.length).map((each) => [each.message, each]));
    return [...byMessage.values()].slice(0, MAX_REASONS).map(({ node: _, ...reason }) => reason);
  } catch {
    // Too deep, too large, or a keyword that the engine skipped as malformed. The place alone must do.
    return [];
  }
}

class Walk {
  private readonly source: Source;
  private readonly compiler: Compiler;
  private visits = 0;

  constructor(source: Source, compiler: Compiler) {
    this.source = source;
    this.compiler = compiler;
  }

  /** @param root The document that the subschema's references start from. */
  faults(subschema: unknown, node: Node, root: unknown, declared = new Set<string>(), isOutermost = true): Fault[] {
    if (++this.visits > MAX_VISITS) throw new RangeError('The walk is too long.');
    if (subschema === false) return [fault(node, 'false', 'is not allowed, as its schema is false')];
    if (typeof subschema !== 'object' || !subschema) return [];
    const schema = subschema as Schema;
    const fails = (keyword: string) => fault(node, keyword, `fails "${keyword}": ${shown(schema[keyword])}`);
    const beside = (other: unknown, document = root) => this.faults(other, node, document, declared, false);
    const holds = (other: unknown) => !isInvalid(this.faults(other, node, root));

    const faults = [
      failingKeywords(schema, node, this.compiler).map(fails),
      listOf(schema.allOf).flatMap((each) => beside(each)),
    ];
    if (typeof schema.$ref === 'string') faults.push(beside(...this.resolve(schema.$ref, root)));
    for (const keyword of ['anyOf', 'oneOf']) {
      const branches = listOf(schema[keyword]).map((branch) => beside(branch));
      const met = branches.filter((branch) => !isInvalid(branch));
      if (keyword === 'oneOf' && met.length > 1) faults.push([fault(node, keyword, 'fits more than one of "oneOf"')]);
      else if (met.length > 0) faults.push(met[0]);
      else if (branches.length > 0)
        faults.push(nearest(branches, node), [fault(node, keyword, `fits none of "${keyword}"`)]);
    }
    if (schema.not !== undefined && holds(schema.not)) faults.push([fails('not')]);
    if (schema.if !== undefined) faults.push(beside(holds(schema.if) ? schema.then : schema.else));
    if (node.type === 'array') faults.push(this.itemFaults(schema, node, root));
    if (node.type === 'object') {
      faults.push(this.keyFaults(schema, node, root, declared));
      if (isOutermost) faults.push(this.spellingFaults(node, declared));
    }
    return faults.flat();
  }

  private resolve(reference: string, root: unknown): [schema: unknown, root: unknown] {
    const [name, pointer = ''] = reference.split('#');
    const document = name ? Object(this.source.documents)[name.replace(/^\.\//, '')] : root;
    const keys = decodeURIComponent(pointer).split('/');
    // An anchor is not followed.
    return [keys[0] ? true : keys.slice(1).reduce((schema, key) => schema?.[unescaped(key)], document), document];
  }

  private itemFaults(schema: Schema, node: Node, root: unknown): Fault[] {
    const items = node.children ?? [];
    const first = listOf(schema.prefixItems ?? schema.items);
    const restKeyword = Array.isArray(schema.items) ? 'additionalItems' : 'items';
    const faults = items.flatMap((item, index) =>
      index >= first.length && schema[restKeyword] === false
        ? fault(item, restKeyword, `is one too many under "${restKeyword}": false`)
        : this.faults(first[index] ?? schema[restKeyword], item, root),
    );
    if (schema.contains === undefined) return faults;
    const count = items.filter((item) => !isInvalid(this.faults(schema.contains, item, root))).length;
    const isMet = count >= Number(schema.minContains ?? 1) && count <= Number(schema.maxContains ?? Infinity);
    return isMet ? faults : [...faults, fault(node, 'contains', `has ${count} items that fit "contains"`)];
  }

  /** Adds to `declared` the keys that this subschema speaks of, in its order. */
  private keyFaults(schema: Schema, node: Node, root: unknown, declared: Set<string>): Fault[] {
    const members = (node.children ?? []).map(({ children }) => children as [Node, Node]);
    const keys = new Set(members.map(([key]) => key.value));
    const properties = Object(schema.properties);
    for (const key of [...Object.keys(properties), ...listOf(schema.required)]) declared.add(key as string);
    const lacks = (keyword: string, wanted: unknown, why = '') =>
      listOf(wanted).flatMap((key) =>
        keys.has(key) ? [] : fault(node, keyword, `is missing the required key ${shown(key)}${why}`),
      );

    const faults = [lacks('required', schema.required)];
    for (const [key, value] of members) {
      const name = key.value;
      for (const keyword of ['dependentRequired', 'dependencies', 'dependentSchemas']) {
        const dependent = Object.hasOwn(Object(schema[keyword]), name) ? (schema[keyword] as Schema)[name] : true;
        if (Array.isArray(dependent))
          faults.push(lacks(keyword, dependent, `, which "${keyword}" asks for beside ${shown(name)}`));
        else faults.push(this.faults(dependent, node, root, declared, false));
      }
      if (isInvalid(this.faults(schema.propertyNames, key, root))) {
        faults.push([fault(node, 'propertyNames', `has the key ${shown(name)}, which fails "propertyNames"`, key)]);
      }
      const patterns = Object.entries(Object(schema.patternProperties)).filter(([pattern]) =>
        this.matches(name, pattern),
      );
      const own = [...(Object.hasOwn(properties, name) ? [properties[name]] : []), ...patterns.map(([, each]) => each)];
      if (own.length === 0 && schema.additionalProperties !== undefined) {
        if (schema.additionalProperties !== false) own.push(schema.additionalProperties);
        else
          faults.push([
            fault(
              node,
              'additionalProperties',
              `has the key ${shown(name)}, which "additionalProperties": false forbids`,
              key,
            ),
          ]);
        if (own.length === 0) declared.add(name);
      }
      if (own.length > 0) declared.add(name);
      for (const each of own) faults.push(this.faults(each, value, root));
    }
    return faults.flat();
  }

  private matches(value: string, pattern: string): boolean {
    return failingKeywords({ pattern }, { type: 'string', value, offset: 0, length: 0 }, this.compiler).length === 0;
  }

  /** What a validator lets pass, and the engine does not. */
  private spellingFaults(node: Node, declared: Set<string>): Fault[] {
    const keys = (node.children ?? []).map(({ children }) => children?.[0] as Node);
    const ranks = new Map([...declared].map((name, rank) => [name, rank]));
    const seen = new Set<string>();
    let before: Node | undefined;
    return keys.flatMap((key) => {
      const [name, previous] = [shown(key.value), before];
      const rank = ranks.get(key.value);
      if (seen.has(key.value)) return fault(node, undefined, `has the key ${name} twice`, key);
      seen.add(key.value);
      if (rank === undefined) {
        const problem = `has the key ${name}, which the schema does not declare. Declare it, or give --extra-properties`;
        return this.source.extraProperties || declared.size === 0 ? [] : fault(node, undefined, problem, key);
      }
      before = key;
      if (!previous || this.source.keyOrder === 'any' || rank > (ranks.get(previous.value) as number)) return [];
      return fault(
        node,
        undefined,
        `has ${name} after ${shown(previous.value)}. Keep the declared order, or give --key-order any`,
      );
    });
  }
}

/** The faults of the branch that the value comes closest to: one of its type, with its tag, and then with the fewest. */
function nearest(branches: Fault[][], node: Node): Fault[] {
  const weight = ({ keyword, node: at }: Fault) =>
    keyword === 'type' && at === node ? 1e6 : keyword === 'const' || keyword === 'enum' ? 100 : 1;
  const distance = (faults: Fault[]) => faults.reduce((sum, each) => sum + weight(each), 0);
  const best = branches.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  return distance(best) < 1e6 ? best : [];
}
