/** Finds what a `$ref` points at, by JSON pointer, `$id` or `$anchor`, in the schema or in the caller's documents. */
import { pointerTo, refusal } from '../options.ts';

export type JsonObject = Record<string, unknown>;

/** A schema resource: what `#` means inside it, and the draft that it is written in. */
export interface Scope {
  readonly uri: string;
  readonly root: unknown;
  readonly path: string;
  readonly draft: number;
  readonly outer: Scope | undefined;
}

export interface Located {
  readonly schema: unknown;
  readonly path: string;
  readonly scope: Scope;
}

const BASE_URI = 'schema://local/';
const MAPS = /^(?:\$defs|definitions|properties|patternProperties|dependentSchemas|dependencies)$/;
const APPLICATORS =
  /^(?:(?:all|any|one)Of|not|if|then|else|items|contains|propertyNames|(?:additional|unevaluated|prefix)(?:Items|Properties))$/;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function absolute(reference: string, base: string): string {
  try {
    return reference === '' ? base : new URL(reference, base).href;
  } catch {
    return reference;
  }
}

function idOf(schema: JsonObject, draft: number): string | undefined {
  // Before 2019-09, $ref hides everything beside it.
  const id = draft <= 7 && '$ref' in schema ? undefined : draft === 4 ? (schema.id ?? schema.$id) : schema.$id;
  return typeof id === 'string' ? id : undefined;
}

/** The scope inside a schema that stands in `outer`. */
export function scopeOf(schema: unknown, outer: Scope, path: () => string): Scope {
  if (!isObject(schema) || schema === outer.root) return outer;
  if (schema.$id === undefined && schema.id === undefined && outer.root !== undefined) return outer;
  const named = typeof schema.$schema === 'string' ? /draft-0(\d)|(2019|2020)-/.exec(schema.$schema) : null;
  const draft = named ? Number(named[1] ?? named[2]) : outer.draft;
  const address = idOf(outer.root === undefined ? { id: schema.id, $id: schema.$id } : schema, draft)?.split('#')[0];
  if (!address && outer.root !== undefined) return outer;
  return { uri: absolute(address ?? '', outer.uri), root: schema, path: path(), draft, outer };
}

export class References {
  readonly root: Located;
  readonly #documents: Readonly<JsonObject>;
  #index: Map<string, Located> | undefined;
  /** Where each reference last led. Most are used many times, from one scope. */
  readonly #resolved = new Map<string, { from: Scope; found: Located }>();
  readonly #dynamicAnchors: string[] = [];

  constructor(schema: unknown, path: string, documents: Readonly<JsonObject> = {}) {
    this.root = openDocument(schema, BASE_URI, path, 2020);
    this.#documents = documents;
  }

  resolve(reference: string, from: Scope, path: () => string): Located {
    const known = this.#resolved.get(reference);
    if (known?.from === from) return known.found;
    const hash = reference.includes('#') ? reference.indexOf('#') : reference.length;
    const address = reference.slice(0, hash);
    const fragment = decode(reference.slice(hash + 1));
    // Schemas in the wild give subschemas an id, and still mean the enclosing document by `#`.
    for (let scope: Scope | undefined = from; scope; scope = scope.outer) {
      const local = { schema: scope.root, path: scope.path, scope };
      const resource = address === '' ? local : this.#find(absolute(address, scope.uri));
      if (resource?.schema === undefined) continue;
      const found = /^(?:\/|$)/.test(fragment)
        ? follow(resource, fragment)
        : this.#find(`${resource.scope.uri}#${fragment}`);
      if (!found) continue;
      this.#resolved.set(reference, { from, found });
      return found;
    }
    const advice = address
      ? 'Nothing is fetched: pass that document in the option `documents`'
      : 'Define it, or correct the pointer';
    throw refusal('invalid', path(), `${JSON.stringify(reference)} leads nowhere. ${advice}`);
  }

  /** Whether a `$dynamicRef` or `$recursiveRef` with this fragment has at most one place to go. */
  isStatic(fragment: string): boolean {
    this.#find('');
    return this.#dynamicAnchors.filter((anchor) => anchor === fragment).length < 2;
  }

  #find(uri: string): Located | undefined {
    if (!this.#index) {
      const index = new Map<string, Located>();
      const queue = [this.root];
      for (const [name, schema] of Object.entries(this.#documents)) {
        const address = absolute(name.replace(/#$/, ''), BASE_URI);
        const document = openDocument(schema, address, `${name.replace(/#$/, '')}#`, this.root.scope.draft);
        index.set(address, document);
        queue.push(document);
      }
      this.#index = index;
      for (const place of queue) {
        this.#register(place);
        for (const child of subschemasOf(place)) queue.push(child);
      }
    }
    return this.#index.get(uri);
  }

  #register(place: Located): void {
    const index = this.#index as Map<string, Located>;
    const { schema, scope } = place;
    if (!isObject(schema)) return;
    const anchors = [schema.$anchor, schema.$dynamicAnchor, idOf(schema, scope.draft)?.split('#')[1]];
    const names = anchors
      .filter((anchor) => anchor && typeof anchor === 'string')
      .map((anchor) => `${scope.uri}#${anchor}`);
    for (const name of scope.root === schema ? [scope.uri, ...names] : names)
      if (!index.has(name)) index.set(name, place);
    if (schema.$dynamicAnchor || schema.$recursiveAnchor)
      this.#dynamicAnchors.push(String(schema.$dynamicAnchor ?? ''));
  }
}

function* subschemasOf(place: Located): Generator<Located> {
  const { schema, path, scope } = place;
  for (const [keyword, value] of isObject(schema) ? Object.entries(schema) : []) {
    const isMap = MAPS.test(keyword);
    if (typeof value !== 'object' || !value || !(isMap || APPLICATORS.test(keyword))) continue;
    const holder = { schema: value, path: pointerTo(path, keyword), scope };
    if (isMap || Array.isArray(value)) for (const key in value) yield descend(holder, key);
    else yield descend(place, keyword);
  }
}

function openDocument(schema: unknown, uri: string, path: string, draft: number): Located {
  const outside = { uri, root: undefined, path, draft, outer: undefined };
  return { schema, path, scope: scopeOf(schema, outside, () => path) };
}

function descend({ schema: holder, path: above, scope }: Located, key: string): Located {
  const schema = (holder as JsonObject)[key];
  const path = pointerTo(above, key);
  return { schema, path, scope: scopeOf(schema, scope, () => path) };
}

function follow(resource: Located, pointer: string): Located | undefined {
  let place = resource;
  for (const segment of pointer.split('/').slice(1)) {
    const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
    if (typeof place.schema !== 'object' || !place.schema || !Object.hasOwn(place.schema, key)) return undefined;
    place = descend(place, key);
  }
  return place;
}

function decode(fragment: string): string {
  try {
    return decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}
