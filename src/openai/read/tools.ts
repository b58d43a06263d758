/** Reads `tools` and `tool_choice`. Chat Completions nests a function's fields under `function`; Responses does not. */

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
  let tools = (body.objects('tools') ?? []).map((tool): Tool => {
    const definition = functionOf(tool);
    const name = definition.requiredString('name');
    if (!name || names.has(name)) badRequest(definition.param('name'), 'each tool needs a name of its own');
    names.add(name);
    const [description, parameters] = [
      definition.string('description'),
      definition.object(schemaKeyOf(definition))?.raw,
    ];
    return { type: 'function', function: withoutAbsent({ name, description, parameters }) };
  });

  const nameOf = (reference: Fields) => {
    const name = functionOf(reference).requiredString('name');
    return names.has(name) ? name : badRequest('tool_choice', `there is no tool named ${JSON.stringify(name)}`);
  };

  let toolChoice: ToolFields['toolChoice'];
  const choice = typeof body.raw.tool_choice === 'object' ? body.object('tool_choice') : undefined;
  if (!choice) {
    toolChoice = body.oneOf('tool_choice', ['auto', 'required', 'none']);
  } else if (choice.raw.type === 'allowed_tools') {
    const allowed = choice.object('allowed_tools') ?? choice;
    const kept = new Set((allowed.objects('tools') ?? allowed.missing('tools')).map(nameOf));
    tools = tools.filter((tool) => kept.has(tool.function.name));
    toolChoice = allowed.oneOf('mode', ['auto', 'required']);
  } else {
    toolChoice = { type: 'function', function: { name: nameOf(choice) } };
  }

  const parallelToolCalls = body.boolean('parallel_tool_calls');
  if (tools.length > 0) return { tools, toolChoice, parallelToolCalls };
  return toolChoice === 'required' ? badRequest('tool_choice', 'a call is required, but there are no tools') : {};
}

export const schemaKeyOf = (definition: Fields) => SCHEMA_KEYS.find((key) => definition.has(key)) ?? 'parameters';

function functionOf(tool: Fields): Fields {
  // MCP's and Anthropic's tools have no type.
  if (!tool.has('type') && tool.has(schemaKeyOf(tool))) return tool;
  if (tool.requiredString('type') !== 'function') unsupported(tool.param('type'), 'only function tools can be called');
  return tool.object('function') ?? tool;
}
