/** Each MCP server's tools in one request with default options, and valid calls of each with their keys shuffled. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { outputFrame, Sampler } from 'tokenrail';
import { tokenize } from '../support/tokenize.ts';
import { ajvJudge } from './ajv.ts';

interface Schema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  anyOf?: Schema[];
  oneOf?: Schema[];
  minimum?: number;
  format?: string;
  minItems?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
}

interface McpTool {
  name: string;
  inputSchema: Schema;
}

const TRIES_PER_TOOL = 6;
const TEXTS: Record<string, string> = { uri: 'https://example.com/a?b=1', 'date-time': '2024-02-29T10:00:00Z' };

/** A likely value, made without the engine. Ajv then drops those that miss. */
function sample(schema: Schema, random: () => number): unknown {
  const pick = <Item>(items: Item[]): Item => items[Math.floor(random() * items.length)];
  const branches = schema.anyOf ?? schema.oneOf;
  if ('const' in schema) return schema.const;
  if (schema.enum) return pick(schema.enum);
  if (branches && !schema.properties) return sample(pick(branches), random);
  switch (pick([schema.type].flat())) {
    case 'string':
      return TEXTS[schema.format ?? ''] ?? pick(['a', 'two "words"\n', 'é']);
    case 'integer':
    case 'number':
      return (schema.minimum ?? 0) + pick([0, 1]);
    case 'boolean':
      return random() < 0.5;
    case 'null':
      return null;
    case 'array':
      return Array.from({ length: (schema.minItems ?? 0) + pick([0, 1, 2]) }, () => sample(schema.items ?? {}, random));
    case 'object': {
      const { properties = {}, required = [], additionalProperties: extra } = schema;
      const members = Object.entries(properties).filter(([key]) => required.includes(key) || random() < 0.7);
      if (extra) members.push(['extra', extra === true ? {} : extra]);
      const shuffled = members.map((member) => ({ member, rank: random() })).sort((a, b) => a.rank - b.rank);
      return Object.fromEntries(shuffled.map(({ member: [key, value] }) => [key, sample(value, random)]));
    }
    default:
      return pick([1, 'any', { nested: [true] }]);
  }
}

export function mcpCases(data: string) {
  const servers: Record<string, McpTool[]> = JSON.parse(readFileSync(join(data, 'mcp-tools.json'), 'utf8'));
  const sampler = new Sampler({ seed: 1 });
  const cases = Object.entries(servers).map(([id, list]) => {
    const tests = list.flatMap(({ name, inputSchema }) => {
      const judge = ajvJudge(JSON.stringify(inputSchema));
      const texts = Array.from({ length: TRIES_PER_TOOL }, () =>
        JSON.stringify(sample(inputSchema, () => sampler.random())),
      );
      if (!judge) throw new Error(`Ajv cannot compile the parameters of ${name}.`);
      return [...new Set(texts)].map((text) => ({
        valid: !judge(text),
        text: `{"name": "${name}", "arguments": ${text}}`,
      }));
    });
    const tools = list.map(({ name, inputSchema }) => ({
      type: 'function' as const,
      function: { name, parameters: inputSchema },
    }));
    return { id, schema: '{}', source: outputFrame({ tools, toolChoice: 'required' }), tests };
  });
  return tokenize(cases);
}
