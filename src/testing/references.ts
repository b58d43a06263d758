/** Resolves the `$ref`s of one document for the kit's validator: by JSON pointer, `$id` and `$anchor`. */
import type { Schema } from './engine.ts';

type Node = Record<string, unknown>;

export const NAMED_SCHEMAS = [
  'properties',
  'patternProperties',
  'dependentSchemas',
  'dependencies',
  '$defs',
  'definitions',
];
const DATA = ['const', 'enum', 'default', 'examples'];
const ROOT = 'schema://root/';

/** `draft` is the document's `$schema`. */
export const ignoresRefSiblings = (draft: string): boolean => /draft-0\d/.test(draft);

/** Gives the function from a schema to its `$ref`'s target. Throws if a reference leads nowhere. */
export function indexReferences(root: Schema, draft: string): (schema: object) => Schema {
  const named = new Map<string, unknown>([[ROOT, root]]);
  const references = new Map<object, string>();

  const visit = (node: unknown, outerBase: string): void => {
    if (typeof node !== 'object' || node === null) return;
    const { $anchor, $ref, $dynamicRef, $recursiveRef } = node as Node;
    const id =
      $ref && ignoresRefSiblings(draft) ? undefined : (node as Node)[draft.includes('draft-04') ? 'id' : '$id'];
    if ($dynamicRef ?? $recursiveRef) throw new TypeError('Dynamic references need a validator of your own.');
    const resolve = (address: string, base: string) =>
      (address[0] === '#' ? base + address : new URL(address, base).href).replace(/#$/, '');
    const base = typeof id === 'string' ? resolve(id, outerBase).split('#')[0] : outerBase;
    if (typeof id === 'string') named.set(resolve(id, outerBase), node);
    if (typeof $anchor === 'string') named.set(`${base}#${$anchor}`, node);
    if (typeof $ref === 'string') references.set(node, resolve($ref, base));
    for (const [keyword, child] of Object.entries(node)) {
      if (!DATA.includes(keyword)) visit(NAMED_SCHEMAS.includes(keyword) ? Object.values(child) : child, base);
    }
  };
  visit(root, ROOT);

  const targets = new Map<object, Schema>();
  for (const [schema, address] of references) {
    const [document, pointer = ''] = address.split('#');
    const steps = pointer[0] === '/' ? decodeURIComponent(pointer).split('/').slice(1) : undefined;
    const step = (node: unknown, key: string) => (node as Node)?.[key.replaceAll('~1', '/').replaceAll('~0', '~')];
    const target = steps ? steps.reduce(step, named.get(document)) : named.get(address);
    if (target === undefined) throw new TypeError(`The $ref ${(schema as Node).$ref} is not in the schema.`);
    targets.set(schema, target as Schema);
  }
  return (schema) => targets.get(schema) as Schema;
}
