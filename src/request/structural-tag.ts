/** XGrammar's structural tags as frames: both `{ structures, triggers }` and the tree under `{ format }`. */

import { ConstraintError, type ConstraintErrorCode } from '../../fsm/errors.ts';
import type { Frame } from '../engine/index.ts';

type Fields = Record<string, unknown>;

const MAX_DEPTH = 100;
/** Some formats need their tags twice, so nesting them multiplies the frames. */
const MAX_FORMATS = 20_000;
/** How special tokens are spelled. A frame's text stands for one only if it is nothing else. */
const TOKEN_SHAPE = /(<[^<>\s]+>|\[[A-Z_/]+\])/;
const NOTHING: Frame = { sequence: [] };

/** The fields of each format, beside `type`. Any other might narrow the output, so it is refused. */
const FIELDS: Record<string, string> = {
  const_string: 'value',
  json_schema: 'json_schema style',
  any_text: 'excludes max_tokens',
  grammar: 'grammar',
  regex: 'pattern',
  sequence: 'elements',
  or: 'elements',
  optional: 'content',
  star: 'content',
  plus: 'content',
  repeat: 'content min max',
  tag: 'begin content end',
  triggered_tags: 'triggers tags at_least_one stop_after_first excludes',
  tags_with_separator: 'tags separator at_least_one stop_after_first',
};

function fail(path: string, why: string, code: ConstraintErrorCode = 'invalid'): never {
  const title = code === 'unsupported' ? 'Unsupported' : 'Invalid';
  throw new ConstraintError(code, path, `${title} structural tag at ${path}: ${why}.`);
}

function record(value: unknown, path: string): Fields {
  return value && typeof value === 'object' && !Array.isArray(value)
    ? (value as Fields)
    : fail(path, 'expected an object');
}

function string(value: unknown, path: string): string {
  return typeof value === 'string' ? value : fail(path, 'expected a string');
}

function list<Item>(value: unknown, path: string, read: (item: unknown, path: string, index: number) => Item): Item[] {
  if (!Array.isArray(value) || value.length === 0) fail(path, 'expected a list that is not empty');
  return value.map((item, i) => read(item, `${path}/${i}`, i));
}

function markers(value: unknown, path: string): string[] {
  if (value == null || (Array.isArray(value) && value.length === 0)) return [];
  return list(value, path, (item, at) => string(item, at) || fail(at, 'expected a text that is not empty'));
}

function parsed(value: unknown, path: string): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : (value ?? fail(path, 'it is missing'));
  } catch {
    return fail(path, 'expected an object, or its JSON text');
  }
}

function literal(text: string): Frame {
  const pieces = text.split(TOKEN_SHAPE).filter(Boolean);
  return pieces.length === 1 ? { text } : { sequence: pieces.map((piece) => ({ text: piece })) };
}

interface Tag {
  readonly begin: string;
  readonly path: string;
  /** Its content and its end. */
  readonly rest: Frame;
}

function anyTag(tags: readonly Tag[], writtenChars = 0): Frame {
  return { anyOf: tags.map(({ begin, rest }) => ({ sequence: [literal(begin.slice(writtenChars)), rest] })) };
}

/** @param reserved What the free text may not hold, beside the triggers. */
function triggeredTags(fields: Fields, path: string, tags: readonly Tag[], reserved: readonly string[]): Frame {
  const triggers = markers(fields.triggers, `${path}/triggers`);
  const without = [...triggers, ...reserved];
  const stray = tags.find(({ begin }) => !triggers.some((trigger) => begin.startsWith(trigger)));
  if (stray) fail(`${stray.path}/begin`, 'it starts with none of the triggers. Add one for it');
  // Of two triggers that start a tag, the shorter is written first.
  const firstOf = (begin: string): string =>
    triggers.filter((trigger) => begin.startsWith(trigger)).reduce((a, b) => (b.length < a.length ? b : a));
  const call: Frame = {
    anyOf: [...new Set(tags.map(({ begin }) => firstOf(begin)))].map((trigger) => {
      const started = tags.filter(({ begin }) => firstOf(begin) === trigger);
      return { sequence: [{ freeText: { until: [trigger], without } }, anyTag(started, trigger.length)] };
    }),
  };
  const text: Frame = { freeText: { without } };
  if (fields.stop_after_first) return fields.at_least_one ? anyTag(tags) : { anyOf: [call, text] };
  return { sequence: [fields.at_least_one ? anyTag(tags) : NOTHING, { repeat: call }, text] };
}

/**
 * @param structuralTag An object or its JSON text, with or without `type: 'structural_tag'`.
 * @param root Where it stands in its request, for the paths of errors.
 */
export function structuralTagFrame(structuralTag: unknown, root = '#'): Frame {
  let formats = 0;

  function fieldsOf(value: unknown, path: string, depth: number, usualType?: string): Fields {
    const fields = { type: usualType, ...record(value, path) };
    const { type } = fields;
    if (depth > MAX_DEPTH || ++formats > MAX_FORMATS) fail(path, 'it nests too deeply. Flatten it', 'limit');
    if (typeof type !== 'string' || (usualType && type !== usualType))
      fail(`${path}/type`, `expected ${usualType ?? 'the type of a format'}`);
    if (!Object.hasOwn(FIELDS, type))
      fail(`${path}/type`, `the format ${JSON.stringify(type)} is not supported. Use a grammar`, 'unsupported');
    for (const [name, given] of Object.entries(fields))
      if (given && !`type ${FIELDS[type]}`.split(' ').includes(name))
        fail(`${path}/${name}`, 'this field is not supported. Remove it', 'unsupported');
    return fields;
  }

  function tag(value: unknown, path: string, depth: number): Tag {
    const { begin, content, end } = fieldsOf(value, path, depth, 'tag');
    const ends = Array.isArray(end) ? list(end, `${path}/end`, string) : [string(end, `${path}/end`)];
    const inner = record(content, `${path}/content`);
    const isText = inner.type === 'any_text' && !ends.includes('');
    const body = format(inner, `${path}/content`, depth + 1, ends.filter(Boolean), isText);
    const rest = isText ? body : { sequence: [body, { anyOf: ends.map(literal) }] };
    return { begin: string(begin, `${path}/begin`), path, rest };
  }

  /**
   * @param ends The ends of the tag around it, which its free text may not hold.
   * @param takesEnd It is free text that goes up to one of them, and includes it.
   */
  function format(value: unknown, path: string, depth: number, ends: readonly string[], takesEnd = false): Frame {
    const fields = fieldsOf(value, path, depth);
    const { type, at_least_one: atLeastOne, stop_after_first: stopsAfterFirst } = fields;
    const inner = (member: unknown, at: string): Frame => format(member, at, depth + 1, ends);
    const text = (name: string): string => string(fields[name], `${path}/${name}`);
    const count = (name: string): number | undefined => {
      const given = fields[name] ?? -1;
      if (!Number.isInteger(given) || (given as number) < -1) fail(`${path}/${name}`, 'expected a whole number');
      return given === -1 ? undefined : (given as number);
    };
    const tags = (): Tag[] => {
      const before = formats;
      const read = list(fields.tags, `${path}/tags`, (member, at) => tag(member, at, depth + 1));
      formats += formats - before;
      if (formats > MAX_FORMATS) fail(path, 'it nests too deeply. Flatten it', 'limit');
      return read;
    };
    const without = [...markers(fields.excludes, `${path}/excludes`), ...ends];
    switch (type) {
      case 'const_string':
        return literal(text('value'));
      case 'json_schema':
        if ((fields.style ?? 'json') !== 'json') fail(`${path}/style`, 'only json is supported', 'unsupported');
        return { jsonSchema: parsed(fields.json_schema, `${path}/json_schema`) as object, path: `${path}/json_schema` };
      case 'any_text': {
        const maxTokens = count('max_tokens');
        if (takesEnd) return { freeText: { until: ends, without, ...(maxTokens !== undefined && { maxTokens }) } };
        if (maxTokens !== undefined) fail(`${path}/max_tokens`, 'it needs a tag with an end around it', 'unsupported');
        return { freeText: { without } };
      }
      case 'grammar':
        return { grammar: text('grammar') };
      case 'regex':
        // The match is whole, so anchors at its ends say nothing.
        return { regex: text('pattern').replace(/^\^|(?<=(?:^|[^\\])(?:\\\\)*)\$$/g, '') };
      case 'sequence':
        return { sequence: list(fields.elements, `${path}/elements`, inner) };
      case 'or':
        return { anyOf: list(fields.elements, `${path}/elements`, inner) };
      case 'tag':
        return anyTag([tag(value, path, depth)]);
      case 'triggered_tags':
        return triggeredTags(fields, path, tags(), without);
      case 'tags_with_separator': {
        const one = anyTag(tags());
        const more: Frame = { repeat: { sequence: [literal(text('separator')), one] } };
        return { repeat: stopsAfterFirst ? one : { sequence: [one, more] }, min: atLeastOne ? 1 : 0, max: 1 };
      }
      default: {
        const [min = Number(type === 'plus'), max = type === 'optional' ? 1 : undefined] = [count('min'), count('max')];
        return { repeat: inner(fields.content, `${path}/content`), min, max };
      }
    }
  }

  const fields = record(parsed(structuralTag, root), root);
  if (fields.format != null) return format(parsed(fields.format, `${root}/format`), `${root}/format`, 0, []);
  const name = fields.tags == null ? 'structures' : 'tags';
  if (fields[name] == null) fail(root, 'expected format, or structures and triggers');
  const tags = list(fields[name], `${root}/${name}`, (member, path): Tag => {
    const { begin, schema, end } = record(member, path);
    const content: Frame = { jsonSchema: parsed(schema, `${path}/schema`) as object, path: `${path}/schema` };
    return {
      begin: string(begin, `${path}/begin`),
      path,
      rest: { sequence: [content, literal(string(end, `${path}/end`))] },
    };
  });
  return triggeredTags({ triggers: fields.triggers }, root, tags, []);
}
