/** Zod's own JSON Schema drops the flags of a regex, and has no dates. Its hook for overrides lets us mend both. */
import { pointerTo, refusal } from '../../schema/options.ts';

interface ZodNode {
  readonly _zod: {
    readonly def: { type?: string; coerce?: boolean; pattern?: RegExp; checks?: readonly ZodNode[] };
  };
}

interface Override {
  readonly zodSchema: ZodNode;
  readonly jsonSchema: { pattern?: string; allOf?: { pattern?: string }[] };
  readonly path: readonly (string | number)[];
}

type Convert = (libraryOptions: Record<string, unknown>) => unknown;

/** `Date` takes no leap second. */
const DATE_TEXT = { type: 'string', anyOf: [{ format: 'date-time', pattern: '^(?!.{17}60)' }, { format: 'date' }] };

const ALTERNATIVES: Readonly<Record<string, string>> = {
  date: 'z.coerce.date(), or z.iso.datetime() for a string',
  bigint: 'z.coerce.bigint(), or z.int()',
  map: 'z.record()',
  set: 'z.array()',
};
const NOT_JSON = /^(?:date|bigint|map|set|symbol|undefined|void|nan|custom|function)$/;

function keepFlags({ zodSchema, jsonSchema }: Override): void {
  for (const { _zod } of [zodSchema, ...(zodSchema._zod.def.checks ?? [])]) {
    const flags = _zod.def.pattern?.flags.replace(/[^is]/g, '');
    for (const holder of flags ? [jsonSchema, ...(jsonSchema.allOf ?? [])] : [])
      if (holder.pattern === _zod.def.pattern?.source) holder.pattern = `(?${flags})${holder.pattern}`;
  }
}

export function zodAsJsonSchema(convert: Convert, root: string): unknown {
  try {
    return convert({ override: keepFlags });
  } catch (error) {
    let hasCoercion = false;
    const override = (place: Override): void => {
      const { type = '', coerce } = place.zodSchema._zod.def;
      keepFlags(place);
      if (!NOT_JSON.test(type)) return;
      if (!coerce) {
        const path = place.path.reduce<string>(pointerTo, root);
        throw refusal(
          'unsupported',
          path,
          `JSON has no value for z.${type}(). Use ${ALTERNATIVES[type] ?? 'a type that JSON has'}`,
        );
      }
      hasCoercion = true;
      Object.assign(place.jsonSchema, type === 'date' ? DATE_TEXT : { type: 'integer' });
    };
    const schema = convert({ unrepresentable: 'any', override });
    if (hasCoercion) return schema;
    throw error;
  }
}
