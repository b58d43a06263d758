/** Checks a request's tools, and holds each call to its own tool's schema. */

import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { ConstraintError } from '../../fsm/errors.ts';
import { type CompileOptions, type Frame, plainSchema } from '../engine/index.ts';
import { CallOpening } from './call-opening.ts';
import { type CallSyntax, callsFrame, SYNTAX, type ToolFormat } from './call-syntax.ts';

/** A tool in the shape of OpenAI's Chat Completions. */
export interface Tool {
  type: 'function';
  function: {
    name: string;
    description?: string;
    /** A JSON Schema or a Standard JSON Schema of the arguments. Without it, the tool takes none. */
    parameters?: object;
    /** Other names for `parameters`. */
    inputSchema?: object;
    input_schema?: object;
    strict?: boolean | null;
  };
}

/** A tool's name, as a string or in OpenAI's shape, requires a call of that tool. */
export type ToolChoice =
  'auto' | 'required' | 'none' | (string & {}) | { type: 'function'; function: { name: string } };

/** A tool as the Responses API, Anthropic's API or MCP spell it. */
export interface FlatTool {
  type?: 'function' | 'custom';
  name: string;
  description?: string;
  parameters?: object | null;
  input_schema?: object;
  inputSchema?: object;
}

export interface ToolOptions {
  tools?: readonly (Tool | FlatTool)[];
  /** `auto` by default. */
  toolChoice?: ToolChoice;
  /** Whether one output may hold several calls. By default it may, unless `toolChoice` names a tool. */
  parallelToolCalls?: boolean;
  /** `generate` takes it from the chat template. Otherwise `json` by default. */
  toolFormat?: ToolFormat;
  /** Compile options for the tools' parameters. */
  toolOptions?: CompileOptions;
}

/** A request's tools, checked. */
export interface ToolSet {
  /** With their parameters as plain JSON Schemas, for a chat template. */
  tools: Tool[];
  /** Each tool's schema as it was given, by name. */
  schemas: Map<string, object | undefined>;
  syntax: CallSyntax;
  /** One or more calls. Absent when `toolChoice` is `none`. */
  calls?: Frame;
  required: boolean;
  /** Tells an output that is a call from one that is text. */
  opening: CallOpening;
}

export const SCHEMA_KEYS = ['parameters', 'inputSchema', 'input_schema'] as const;

/** The object that holds a tool's name and schema, in any API's shape. */
export const definitionOf = (tool: Tool | FlatTool) => ((tool as Tool)?.function ?? tool) as FlatTool | undefined;

export function readTools(options: ToolOptions): ToolSet | undefined {
  const given = options.tools ?? [];
  const choice = options.toolChoice ?? 'auto';
  const format = options.toolFormat ?? 'json';
  if (!Array.isArray(given)) fail('#/tools', 'expected an array of tools');
  if (!Object.hasOwn(SYNTAX, format)) fail('#/toolFormat', 'use hermes, llama3 or json');
  const required = choice !== 'auto' && choice !== 'none';
  if (!given.length) return required ? fail('#/toolChoice', 'it requires a call, but there are no tools') : undefined;

  const read = given.map(readTool);
  const tools = read.map(({ tool }) => tool);
  const names = tools.map((tool) => tool.function.name);
  const seen = new Set<string>();
  names.forEach((name, index) => {
    if (seen.has(name)) fail(`${read[index].path}/name`, `an earlier tool is also named "${name}"`);
    seen.add(name);
  });
  const isNamed = required && choice !== 'required';
  const chosen = typeof choice === 'string' ? choice : choice.function?.name;
  if (isNamed && !seen.has(chosen)) {
    fail('#/toolChoice', `got ${JSON.stringify(choice)}; use auto, required, none or one of ${names.join(', ')}`);
  }

  const syntax = SYNTAX[format];
  const callable = read.flatMap(
    ({
      tool: {
        function: { name, parameters },
      },
      schemaPath: path,
    }) => {
      if (isNamed && name !== chosen) return [];

      const jsonSchema = Object.keys(parameters ?? {}).length
        ? (parameters as object)
        : { type: 'object', properties: {} };
      return [{ name, arguments: { ...options.toolOptions, jsonSchema, path, isTool: true } }];
    },
  );
  return {
    tools,
    schemas: new Map(read.map(({ schema }, index) => [names[index], schema])),
    syntax,
    calls: choice === 'none' ? undefined : callsFrame(syntax, callable, options.parallelToolCalls ?? !isNamed),
    required,
    opening: new CallOpening(syntax, names),
  };
}

function readTool(given: Tool | FlatTool, index: number) {
  const definition = definitionOf(given) ?? ({} as FlatTool);
  const isFlat = definition === given;
  const path = `#/tools/${index}${isFlat ? '' : '/function'}`;
  const key = SCHEMA_KEYS.find((each) => definition[each] != null);
  const isFunction = given?.type === 'function' || (isFlat && key && (given.type ?? 'custom') === 'custom');
  if (!isFunction || !definition.name || typeof definition.name !== 'string') {
    fail(`#/tools/${index}`, 'expected { type: "function", function: { name, parameters } }, or { name, inputSchema }');
  }
  const schemaPath = `${path}/${key ?? 'parameters'}`;
  const schema = (key && definition[key]) ?? undefined;
  const { inputSchema: _, input_schema: __, ...rest } = definition;
  const { name, description } = definition;
  const fields = { ...(isFlat ? { name, ...(description && { description }) } : rest) };
  const parameters = key && { parameters: plainParameters(schema as object, schemaPath) };
  const tool: Tool = {
    ...(!isFlat && given),
    type: 'function',
    function: { ...fields, ...parameters } as Tool['function'],
  };
  return { tool, path, schema, schemaPath };
}

function plainParameters(schema: object, path: string): object {
  const standard = (schema as Partial<StandardJSONSchemaV1>)['~standard'];
  if (standard ? !standard.jsonSchema : typeof schema !== 'object' || Array.isArray(schema)) {
    fail(path, 'expected a JSON Schema object, or a schema that offers Standard JSON Schema');
  }
  return plainSchema(schema, path) as object;
}

function fail(path: string, problem: string): never {
  throw new ConstraintError('invalid', path, `Invalid tools at ${path}: ${problem}.`);
}
