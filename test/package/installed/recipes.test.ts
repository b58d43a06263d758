/** The recipes whose packages are too large to be installed with the checkout. */

import { cpSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { ROOT, scratchFolder } from '../support.ts';
import { addPackages, createApp, DEMO_MODEL, install, run } from './app.ts';

const PACKAGES = ['@langchain/core@1.5.1', '@langchain/openai@1.5.8', '@modelcontextprotocol/sdk@1.32.3'];

const app = createApp();
const [source, packFolder] = [scratchFolder(), scratchFolder()];

beforeAll(async () => {
  // Built apart, as other tests write the checkout's own dist/ meanwhile.
  await run(ROOT, join(ROOT, 'node_modules/.bin/tsdown'), '--no-dts', '--out-dir', join(source, 'dist'));
  cpSync(join(ROOT, 'package.json'), join(source, 'package.json'));
  await run(packFolder, 'tar', '-czf', 'tokenrail.tgz', '-C', join(source, '..'), basename(source));
  await install(app, '--ignore-scripts', join(packFolder, readdirSync(packFolder)[0]), ...PACKAGES);
  await addPackages(app, 'onnxruntime-node', 'zod');
  cpSync(join(ROOT, 'examples/recipes'), app, { recursive: true });
});

it('LangChain gets an object through the handler', async () => {
  expect(JSON.parse(await run(app, 'node', 'langchain.js', DEMO_MODEL))).toEqual({ name: 'Maria Okafor', age: 41 });
});

it("an MCP server's tool is called with arguments that it accepts", async () => {
  expect(await run(app, 'node', 'mcp.js', DEMO_MODEL)).toMatch(/^Saved .*, \d+\.\n$/s);
});
