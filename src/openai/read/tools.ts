/** Reads `tools` and `tool_choice`. Chat Completions nests a tool's fields under its type; Responses does not. */

import { SCHEMA_KEYS } from '../../frames/tools.ts';
import type { GenerateRequest, Tool } from '../../generate/index.ts';
import { badRequest, unsupported } from '../errors.ts';
import type { Fields } from './fields.ts';
import { withoutAbsent } from './messages.ts';

type ToolFields = Pick<GenerateRequest, 'tools' | 'toolChoice' | 'parallelToolCalls'>;

export function readTools(body: Fields): ToolFields {
  if (body.has('functions')) unsupported('functions', 'use tools');
  if (body.has('function_call')) unsupported('function_call', 'use tool_choice');
  const names = new Set<string>();
  let tools = (body.objects('tools') ?? []).map((tool) => {
    const definition = definitionIn(tool);
    const name = definition.requiredString('name');
    if (!name || names.has(name)) badRequest(definition.param('name'), 'each tool needs a name of its own');
    names.add(name);
    const description = definition.string('description');
    const parameters = definition.object(schemaKeyOf(definition))?.raw;
    // Anthropic's `custom` tools have a schema, and are functions.
    if (tool.raw.type !== 'custom' || parameters) {
      return { name, tool: { type: 'function', function: withoutAbsent({ name, description, parameters }) } };
    }
    // It keeps its shape, so that the path of a refusal leads into the request.
    const custom = withoutAbsent({ name, description, format: definition.object('format')?.raw });
    return { name, tool: { type: 'custom', ...(definition === tool ? custom : { custom }) } };
  });

  const nameOf = (reference: Fields) => {
    const name = definitionIn(reference).requiredString('name');
    return names.has(name) ? name : badRequest('tool_choice', `there is no tool named ${JSON.stringify(name)}`);
  };

  let toolChoice: ToolFields['toolChoice'];
  const choice = typeof body.raw.tool_choice === 'object' ? body.object('tool_choice') : undefined;
  if (!choice) {
    toolChoice = body.oneOf('tool_choice', ['auto', 'required', 'none']);
  } else if (choice.raw.type === 'allowed_tools') {
    const allowed = choice.object('allowed_tools') ?? choice;
    const kept = new Set((allowed.objects('tools') ?? allowed.missing('tools')).map(nameOf));
    tools = tools.filter(({ name }) => kept.has(name));
    toolChoice = allowed.oneOf('mode', ['auto', 'required']);
  } else {
    toolChoice = { type: 'function', function: { name: nameOf(choice) } };
  }

  const parallelToolCalls = body.boolean('parallel_tool_calls');
  if (tools.length > 0) return { tools: tools.map(({ tool }) => tool as Tool), toolChoice, parallelToolCalls };
  return toolChoice === 'required' ? badRequest('tool_choice', 'a call is required, but there are no tools') : {};
}

export const schemaKeyOf = (definition: Fields) => SCHEMA_KEYS.find((key) => definition.has(key)) ?? 'parameters';

function definitionIn(tool: Fields): Fields {
  // MCP's and Anthropic's tools have no type.
  if (!tool.has('type') && tool.has(schemaKeyOf(tool))) return tool;
  const type = tool.requiredString('type');
  if (type !== 'function' && type !== 'custom') unsupported(tool.param('type'), 'offer function or custom tools');
  return tool.object(type) ?? tool;
}
