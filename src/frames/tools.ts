/** The ways in which models write tool calls, and the frame that holds each call to its own tool's schema. */

import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { ConstraintError } from '../../fsm/errors.ts';
import type { CompileOptions, Frame } from '../engine/index.ts';

/** A tool in the shape of OpenAI's Chat Completions. */
export interface Tool {
  type: 'function';
  function: {
    name: string;
    description?: string;
    /** A JSON Schema or a Standard JSON Schema of the arguments. Without it, the tool takes none. */
    parameters?: object;
    strict?: boolean | null;
  };
}

/** A tool's name, as a string or in OpenAI's shape, requires a call of that tool. */
export type ToolChoice =
  'auto' | 'required' | 'none' | (string & {}) | { type: 'function'; function: { name: string } };

/**
 * - `hermes`, also Qwen's: `<tool_call>\n{"name": "f", "arguments": {…}}\n</tool_call>`
 * - `llama3`: `{"name": "f", "parameters": {…}}`
 * - `json`: `{"name": "f", "arguments": {…}}`
 */
export type ToolFormat = 'hermes' | 'llama3' | 'json';

export interface ToolOptions {
  tools?: readonly Tool[];
  /** `auto` by default. */
  toolChoice?: ToolChoice;
  /** Whether one output may hold several calls. By default it may, unless `toolChoice` names a tool. */
  parallelToolCalls?: boolean;
  /** `generate` takes it from the chat template. Otherwise `json` by default. */
  toolFormat?: ToolFormat;
  /** Compile options for the tools' parameters. */
  toolOptions?: CompileOptions;
}

export const CALL_TAG = '<tool_call>';
const PYTHON_TAG = '<|python_tag|>';

interface CallSyntax {
  /** The literals before the call's JSON, and after it. Each tag stands alone, as it may be a special token. */
  before: string[];
  after: string[];
  /** The ways to begin the JSON, up to the tool's name. The first is the usual one. */
  heads: string[];
  argumentsKey: string;
  separators: string[];
  /** A tag that the model may write before its first call. */
  lead?: string;
}

const PLAIN: CallSyntax = {
  before: [],
  after: [],
  heads: ['{"name": '],
  argumentsKey: 'arguments',
  separators: ['\n'],
};

const SYNTAX: Record<ToolFormat, CallSyntax> = {
  json: PLAIN,
  hermes: { ...PLAIN, before: [CALL_TAG, '\n'], after: ['\n', '</tool_call>'] },
  llama3: {
    ...PLAIN,
    heads: ['{"name": ', '{"type": "function", "name": '],
    argumentsKey: 'parameters',
    separators: ['\n', '; '],
    lead: PYTHON_TAG,
  },
};

/** A request's tools, checked. */
export interface ToolSet {
  /** With their parameters as plain JSON Schemas, for a chat template. */
  tools: Tool[];
  /** One or more calls. Absent when `toolChoice` is `none`. */
  calls?: Frame;
  required: boolean;
  /** Free text may come before the calls, as a tag tells where they begin. */
  isTagged: boolean;
  /** Free text that starts with one of these would be taken for a call. */
  reserved: string[];
  /** Every output that is a call starts with one of these. */
  starts: string[];
}

const nameAndKey = (name: string, syntax: CallSyntax) => `${JSON.stringify(name)}, "${syntax.argumentsKey}": `;

/** One call as a model of this format writes it. */
export function writeCall(format: ToolFormat, name: string, argumentsText: string): string {
  const syntax = SYNTAX[format];
  return [...syntax.before, syntax.heads[0], nameAndKey(name, syntax), argumentsText, '}', ...syntax.after].join('');
}

export function readTools(options: ToolOptions): ToolSet | undefined {
  const given = options.tools ?? [];
  const choice = options.toolChoice ?? 'auto';
  const format = options.toolFormat ?? 'json';
  if (!Array.isArray(given)) fail('#/tools', 'expected an array of tools');
  if (!Object.hasOwn(SYNTAX, format)) fail('#/toolFormat', 'use hermes, llama3 or json');
  const required = choice !== 'auto' && choice !== 'none';
  if (!given.length) return required ? fail('#/toolChoice', 'it requires a call, but there are no tools') : undefined;

  const tools = given.map(readTool);
  const names = tools.map((tool) => tool.function.name);
  const seen = new Set<string>();
  names.forEach((name, index) => {
    if (seen.has(name)) fail(`#/tools/${index}/function/name`, `an earlier tool is also named "${name}"`);
    seen.add(name);
  });
  const isNamed = required && choice !== 'required';
  const chosen = typeof choice === 'string' ? choice : choice.function?.name;
  if (isNamed && !seen.has(chosen)) {
    fail('#/toolChoice', `got ${JSON.stringify(choice)}; use auto, required, none or one of ${names.join(', ')}`);
  }

  const syntax = SYNTAX[format];
  const { before, after, heads, separators, lead } = syntax;
  const text = (literal: string): Frame => ({ text: literal });
  const eachTool = tools.flatMap(({ function: { name, parameters } }, index): Frame[] => {
    if (isNamed && name !== chosen) return [];
    // Arguments are an object, whether or not the schema says so.
    const jsonSchema = Object.keys(parameters ?? {}).length
      ? { type: 'object', ...parameters }
      : { type: 'object', properties: {} };
    const path = `#/tools/${index}/function/parameters`;
    return [{ sequence: [text(nameAndKey(name, syntax)), { ...options.toolOptions, jsonSchema, path }] }];
  });
  const call: Frame = {
    sequence: [...before.map(text), { anyOf: heads.map(text) }, { anyOf: eachTool }, text('}'), ...after.map(text)],
  };
  const sequence: Frame[] = [call];
  if (lead) sequence.unshift({ repeat: text(lead), min: 0, max: 1 });
  if (options.parallelToolCalls ?? !isNamed) {
    sequence.push({ repeat: { sequence: [{ anyOf: separators.map(text) }, call] }, min: 0 });
  }

  const isTagged = before.length > 0;
  const tags = isTagged ? [CALL_TAG] : lead ? [lead] : [];
  const openings = isTagged ? [] : heads;
  return {
    tools,
    calls: choice === 'none' ? undefined : { sequence },
    required,
    isTagged,
    reserved: [...tags, ...openings.map((head) => head.trimEnd())],
    starts: [...tags, ...openings.flatMap((head) => names.map((name) => head + nameAndKey(name, syntax)))],
  };
}

function readTool(tool: Tool, index: number): Tool {
  const path = `#/tools/${index}`;
  const { name, parameters } = tool?.function ?? {};
  if (tool?.type !== 'function' || !name || typeof name !== 'string') {
    fail(path, 'expected { type: "function", function: { name, parameters } }');
  }
  if (parameters == null) return tool;
  const standard = (parameters as Partial<StandardJSONSchemaV1>)['~standard'];
  if (standard ? !standard.jsonSchema : typeof parameters !== 'object' || Array.isArray(parameters)) {
    fail(`${path}/function/parameters`, 'expected a JSON Schema object, or a schema that offers Standard JSON Schema');
  }
  // What `z.toJSONSchema` returns is a schema already, and may have been edited since.
  if (!standard || Object.hasOwn(parameters, '$schema')) return tool;
  try {
    return {
      ...tool,
      function: { ...tool.function, parameters: standard.jsonSchema.input({ target: 'draft-2020-12' }) },
    };
  } catch (error) {
    return fail(`${path}/function/parameters`, `it has no JSON Schema form (${(error as Error).message})`);
  }
}

function fail(path: string, problem: string): never {
  throw new ConstraintError('invalid', path, `Invalid tools at ${path}: ${problem}.`);
}
