import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { generate } from 'tokenrail';
import { loadModel } from 'tokenrail/onnx';

const model = await loadModel(process.argv[2] ?? 'examples/demo/model');
const server = fileURLToPath(new URL('mcp-server.js', import.meta.url));
const client = new Client({ name: 'app', version: '1.0.0' });
await client.connect(new StdioClientTransport({ command: process.execPath, args: [server] }));

const { tools } = await client.listTools();
const { toolCalls } = await generate(model, {
  messages: [{ role: 'user', content: 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.' }],
  tools,
  toolChoice: 'required',
  parallelToolCalls: false,
});
for (const call of toolCalls) {
  const { content } = await client.callTool({ name: call.name, arguments: call.arguments });
  console.log(content[0].text);
}
await client.close();
await model.dispose();
