/** Rewrites generated 2020-12 keywords for a draft, and leaves out those that the draft or the caller doesn't have. */

export type Draft = '4' | '6' | '7' | '2019-09' | '2020-12';
export type Keywords = Record<string, unknown>;

export interface Dialect {
  hasBooleanSchemas: boolean;
  /** References to the three definitions of a document. */
  refs: string[];
  /** Rewrites one schema object. Its subschemas are already rewritten. */
  translate(schema: Keywords): Keywords;
  /** Adds `$schema`, and the definitions that are referred to. The third must hold no reference: it has its own base. */
  document(root: Keywords, definitions: Keywords[]): Keywords;
}

/** Each draft, with the keywords that it brought. */
const DRAFTS: [Draft, string][] = [
  ['4', ''],
  ['6', 'const contains propertyNames'],
  ['7', 'if then else'],
  ['2019-09', 'minContains maxContains dependentRequired dependentSchemas unevaluatedItems unevaluatedProperties'],
  ['2020-12', ''],
];

/** Draft 4 has flags on `minimum` and `maximum`, and no boolean schemas. */
function toDraft4(schema: Keywords): void {
  for (const [flag, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' })) {
    if (flag in schema) Object.assign(schema, { [bound]: schema[flag], [flag]: true });
  }
  if (typeof schema.items === 'boolean') schema.items = schema.items ? {} : { not: {} };
}

export function dialectOf(draft: Draft, keywords: readonly string[] | undefined): Dialect {
  const age = DRAFTS.findIndex(([name]) => name === draft);
  if (age < 0) throw new RangeError(`draft must be one of ${DRAFTS.map(([name]) => `'${name}'`).join(', ')}.`);
  const later = DRAFTS.slice(age + 1).flatMap(([, added]) => added.split(' '));
  const has = (keyword: string) =>
    keyword === 'type' || (!later.includes(keyword) && (keywords?.includes(keyword) ?? true));
  const isModern = draft.length > 1;
  const defs = isModern ? '$defs' : 'definitions';
  const id = draft === '4' ? 'id' : '$id';
  const refs = [`#/${defs}/a~1b`, '#named', 'urn:example:leaf'];

  return {
    hasBooleanSchemas: draft !== '4',
    refs,
    translate(generated) {
      const schema = Object.fromEntries(Object.entries(generated).filter(([keyword]) => has(keyword)));
      // Old drafts ignore the siblings of $ref, and validators disagree on that.
      if (!isModern && '$ref' in schema) return { allOf: [{ $ref: schema.$ref }] };
      if (draft !== '2020-12' && 'prefixItems' in schema) {
        if ('items' in schema) schema.additionalItems = schema.items;
        schema.items = schema.prefixItems;
        delete schema.prefixItems;
      }
      if (draft === '4') toDraft4(schema);
      return schema;
    },
    document(root, [pointed, anchored, identified]) {
      const all: [string, Keywords][] = [
        ['a/b', pointed],
        ['anchored', { ...(isModern ? { $anchor: 'named' } : { [id]: '#named' }), ...anchored }],
        ['identified', { [id]: refs[2], ...identified }],
      ];
      let used: typeof all = [];
      for (const _ of all) {
        const text = JSON.stringify([root, used]);
        used = all.filter((_, index) => text.includes(`"$ref":"${refs[index]}"`));
      }
      return {
        $schema: isModern
          ? `https://json-schema.org/draft/${draft}/schema`
          : `http://json-schema.org/draft-0${draft}/schema#`,
        ...root,
        ...(used.length > 0 && { [defs]: Object.fromEntries(used) }),
      };
    },
  };
}
