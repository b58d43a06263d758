/** A server with one tool, for mcp.js to call. */

import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { z } from 'zod';

const server = new McpServer({ name: 'people', version: '1.0.0' });
server.registerTool(
  'save_person',
  { description: 'Saves a person.', inputSchema: { name: z.string().max(40), age: z.int().min(0).max(120) } },
  ({ name, age }) => ({ content: [{ type: 'text', text: `Saved ${name}, ${age}.` }] }),
);
await server.connect(new StdioServerTransport());
