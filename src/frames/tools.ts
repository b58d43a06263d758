/** Checks a request's tools, and holds each call to its own tool's schema. */

import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { ConstraintError } from '../../fsm/errors.ts';
import { type CompileOptions, type Frame, plainSchema } from '../engine/index.ts';
import { type CustomTool, type CustomToolFields, inputFrame, readInput } from './calls/custom-tool.ts';
import type { ToolFormat } from './calls/formats.ts';
import { CallOpening } from './calls/opening.ts';
import { type CallSyntax, callsFrame } from './calls/syntax.ts';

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
  | 'auto'
  | 'required'
  | 'none'
  | (string & {})
  | { type: 'function'; function: { name: string } }
  | { type: 'custom'; custom: { name: string } };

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
  tools?: readonly (Tool | FlatTool | CustomTool)[];
  /** `auto` by default. */
  toolChoice?: ToolChoice;
  /** Whether one output may hold several calls. By default it may, unless `toolChoice` names a tool. */
  parallelToolCalls?: boolean;
  /** `generate` takes it from the chat template. Otherwise `json` by default. */
  toolFormat?: ToolFormat;
  /** Compile options for the tools' parameters. */
  toolOptions?: CompileOptions;
}

interface ReadTool {
  /** As it was given. */
  schema: object | undefined;
  /** Its arguments as JSON. */
  source: { jsonSchema: object };
  isCustom: boolean;
}

/** A request's tools, checked. */
export interface ToolSet {
  /** With their parameters as plain JSON Schemas, for a chat template. */
  tools: Tool[];
  byName: Map<string, ReadTool>;
  syntax: CallSyntax;
  /** One or more calls. Absent when `toolChoice` is `none`. */
  calls?: Frame;
  required: boolean;
  /** Tells an output that is a call from one that is text. */
  opening: CallOpening;
}

export const SCHEMA_KEYS = ['parameters', 'inputSchema', 'input_schema'] as const;

/** The object that holds a tool's name and schema, in any API's shape. */
export const definitionOf = (tool: object) =>
  ((tool as Tool)?.function ?? (tool as { custom?: object })?.custom ?? tool) as FlatTool | undefined;

export function readTools(options: ToolOptions, syntax: CallSyntax): ToolSet | undefined {
  const given = options.tools ?? [];
  const choice = options.toolChoice ?? 'auto';

  if (!Array.isArray(given)) fail('#/tools', 'expected an array of tools');

  const required = choice !== 'auto' && choice !== 'none';
  if (!given.length) return required ? fail('#/toolChoice', 'it requires a call, but there are no tools') : undefined;

  const read = given.map((tool, index) => readTool(tool, index, options.toolOptions));
  const tools = read.map(({ tool }) => tool);
  const names = tools.map((tool) => tool.function.name);
  const seen = new Set<string>();
  names.forEach((name, index) => {
    if (seen.has(name)) fail(`${read[index].path}/name`, `an earlier tool is also named "${name}"`);
    seen.add(name);
  });
  const isNamed = required && choice !== 'required';
  const chosen = typeof choice === 'string' ? choice : (definitionOf(choice)?.name as string);
  if (isNamed && !seen.has(chosen)) {
    fail('#/toolChoice', `got ${JSON.stringify(choice)}; use auto, required, none or one of ${names.join(', ')}`);
  }

  const { spelling } = syntax;
  const callable = read.flatMap(({ source, grammar, path }, index) => {
    const name = names[index];
    if (isNamed && name !== chosen) return [];
    return [
      {
        name,
        arguments:
          grammar === undefined
            ? { ...source, ...(spelling && { spelling }) }
            : inputFrame(grammar, spelling, `${path}/format`),
      },
    ];
  });
  return {
    tools,
    byName: new Map(read.map((tool, index) => [names[index], tool])),
    syntax,
    calls: choice === 'none' ? undefined : callsFrame(syntax, callable, options.parallelToolCalls ?? !isNamed),
    required,
    opening: new CallOpening(syntax, names),
  };
}

function readTool(given: Tool | FlatTool | CustomTool, index: number, options: CompileOptions | undefined) {
  const definition = definitionOf(given) ?? ({} as FlatTool);
  const isFlat = definition === given;
  const key = SCHEMA_KEYS.find((each) => definition[each] != null);
  const isCustom = given?.type === 'custom' && !key && !('function' in given);
  const path = `#/tools/${index}${isFlat ? '' : isCustom ? '/custom' : '/function'}`;
  const isFunction = given?.type === 'function' || (isFlat && key && (given.type ?? 'custom') === 'custom');
  if (!(isFunction || isCustom) || !definition.name || typeof definition.name !== 'string') {
    fail(`#/tools/${index}`, 'expected { type: "function", function: { name, parameters } }, or { name, inputSchema }');
  }
  const input = isCustom
    ? (readInput(definition as CustomToolFields) ??
      fail(`${path}/format`, 'expected text, or a grammar with a definition and the syntax lark or regex'))
    : undefined;
  const schemaPath = `${path}/${key ?? 'parameters'}`;
  const schema = input?.schema ?? (key && definition[key]) ?? undefined;
  const { inputSchema: _, input_schema: __, ...rest } = definition;
  const { name, description } = definition;
  const isOwnShape = !isFlat && !isCustom;
  const parameters = schema === undefined ? undefined : plainParameters(schema, schemaPath);
  const fields = isOwnShape ? rest : { name, ...(description && { description }) };
  const tool: Tool = {
    ...(isOwnShape && given),
    type: 'function',
    function: { ...fields, ...(parameters && { parameters }) } as Tool['function'],
  };
  const jsonSchema = Object.keys(parameters ?? {}).length ? (parameters as object) : { type: 'object', properties: {} };
  const source = { ...(!isCustom && options), jsonSchema, path: schemaPath, isTool: true };
  return { tool, path, schema, source, isCustom, grammar: input?.grammar };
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
