/**
 * Chat templates are written for Python's Jinja. JavaScript's differs where tools meet it, so we adapt the parsed tree:
 * - Text filters take any value: `tool | string` is a dict's `repr`, and `none | string` is `None`.
 * - `map('upper')` applies a filter to each item.
 * - `properties.items()` is the method, even where a property is named `items`.
 */

import { Template } from '@huggingface/jinja';

const TEXT_FILTERS = new Set(['string', 'upper', 'lower', 'trim', 'capitalize', 'title']);
const DICT_METHODS = new Set(['items', 'keys', 'values', 'get']);

interface Node {
  type?: string;
  value?: unknown;
  [field: string]: unknown;
}

/** A value as the interpreter holds it. */
interface Value {
  type: string;
  value: unknown;
}

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escapeUnprintable(character: string): string {
  const code = character.codePointAt(0) as number;
  const [letter, digits] = code < 0x100 ? ['x', 2] : code < 0x10000 ? ['u', 4] : ['U', 8];
  return ESCAPES[character] ?? `\\${letter}${code.toString(16).padStart(digits, '0')}`;
}

function quoted(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  return quote + text.replace(/(?! )[\\\p{C}\p{Z}]/gu, escapeUnprintable).replaceAll(quote, `\\${quote}`) + quote;
}

function repr({ type, value }: Value): string {
  if (type === 'StringValue') return quoted(value as string);
  if (type === 'BooleanValue') return value ? 'True' : 'False';
  if (type === 'NullValue' || type === 'UndefinedValue') return 'None';
  if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
  if (value instanceof Map) return `{${[...value].map(([key, each]) => `${quoted(key)}: ${repr(each)}`).join(', ')}}`;
  if (type !== 'FloatValue') return String(value);
  const number = value as number;
  if (number !== 0 && Math.abs(number) < 1e-4) return number.toExponential().replace(/e-(\d)$/, 'e-0$1');
  return Number.isInteger(number) ? number.toFixed(1) : String(number);
}

function str(operand: Value): string {
  if (operand.type === 'UndefinedValue') return '';
  return operand.type === 'StringValue' ? (operand.value as string) : repr(operand);
}

/** Each takes its argument in a list, since the interpreter strips the type from a bare one. */
const HELPERS = {
  python_str: ([operand]: Value[]) => str(operand),
  python_map_upper: ([list]: Value[]) => (list.value as Value[]).map((each) => str(each).toUpperCase()),
  python_map_lower: ([list]: Value[]) => (list.value as Value[]).map((each) => str(each).toLowerCase()),
  python_map_trim: ([list]: Value[]) => (list.value as Value[]).map((each) => str(each).trim()),
  python_map_string: ([list]: Value[]) => (list.value as Value[]).map(str),
};

const expression = (source: string) => new Template(`{{ ${source} }}`).parsed.body[0] as unknown as Node;

function callOf(helper: string, operand: unknown): Node {
  const call = expression(`${helper}([0])`);
  (call.args as Node[])[0].value = [operand];
  return call;
}

/** What stands for a node whose children are adapted already. */
function adapted(node: Node): Node {
  const { filter, callee, operator } = node as Record<string, Node>;
  if (node.type === 'FilterExpression') {
    const mapper = (filter.callee as Node)?.value === 'map' && `python_map_${(filter.args as Node[])[0]?.value}`;
    if (mapper && Object.hasOwn(HELPERS, mapper)) return callOf(mapper, node.operand);
    if (TEXT_FILTERS.has(filter.value as string)) node.operand = callOf('python_str', node.operand);
  } else if (node.type === 'BinaryExpression' && operator.value === '~') {
    node.left = callOf('python_str', node.left);
    node.right = callOf('python_str', node.right);
  } else if (node.type === 'CallExpression' && callee.type === 'MemberExpression' && !callee.computed) {
    const method = (callee.property as Node).value as string;
    if (!DICT_METHODS.has(method)) return node;
    // As a filter, the name means the method alone.
    const asFilter = expression(`0 | ${method}()`);
    (asFilter.filter as Node).args = node.args;
    return Object.assign(asFilter, { operand: callee.object });
  }
  return node;
}

function adaptTree(part: unknown): unknown {
  if (typeof part !== 'object' || part === null) return part;
  if (part instanceof Map) return new Map([...part].map(([key, value]) => [adaptTree(key), adaptTree(value)]));
  const node = part as Node;
  for (const field of Object.keys(node)) node[field] = adaptTree(node[field]);
  return adapted(node);
}

export function parseTemplate(source: string): (variables: Record<string, unknown>) => string {
  const template = new Template(source);
  adaptTree(template.parsed);
  return (variables) => template.render({ ...variables, ...HELPERS });
}
