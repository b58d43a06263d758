/** The README's example as a user would run it: pasted into a Vite app that has no configuration. */

import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, createServer, preview } from 'vite';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { installPackage, launch, ROOT, runtimeFiles } from './harness.ts';

const ADA = { name: 'Ada Lovelace', age: 36, job: 'writer', city: 'London' };
const LIBRARY = '@huggingface/transformers';
const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));

const app = await installPackage();
mkdirSync(join(app.folder, 'node_modules/@huggingface'));
for (const name of [LIBRARY, 'zod'])
  symlinkSync(join(ROOT, 'node_modules', name), join(app.folder, 'node_modules', name), 'junction');
cpSync(join(ROOT, 'examples/demo/model'), join(app.folder, 'public/examples/demo/model'), { recursive: true });
writeFileSync(join(app.folder, 'main.ts'), example);
writeFileSync(join(app.folder, 'index.html'), '<!doctype html><script type="module" src="/main.ts"></script>');

const browser = await launch();
afterAll(() => browser.close().finally(app.remove));

const LOOPBACK = { host: '127.0.0.1', port: 0 };
const config = { root: app.folder, configFile: false, logLevel: 'error', server: LOOPBACK, preview: LOOPBACK };

async function valueLoggedAt(url) {
  const page = await browser.newPage();
  // Transformers.js asks a CDN for ONNX Runtime. The installed files answer, and nothing leaves the machine.
  const runtime = runtimeFiles(join(ROOT, 'node_modules', LIBRARY));
  await page.route(
    (target) => target.origin !== new URL(url).origin,
    (route) => {
      const name = basename(route.request().url());
      const contentType = name.endsWith('.wasm') ? 'application/wasm' : 'text/javascript';
      return runtime[name] ? route.fulfill({ body: runtime[name], contentType }) : route.abort();
    },
  );
  const logged = new Promise((resolve, reject) => {
    page.on('pageerror', reject);
    page.on('console', (message) => message.type() === 'log' && resolve(message.args()[0].jsonValue()));
  });
  await page.goto(url);
  return logged.finally(() => page.close());
}

it('runs under the development server', async () => {
  const server = await (await createServer(config)).listen();
  onTestFinished(() => server.close());
  expect(await valueLoggedAt(server.resolvedUrls.local[0])).toEqual(ADA);
});

it('runs from a production build', async () => {
  await build(config);
  const server = await preview(config);
  onTestFinished(() => server.close());
  expect(await valueLoggedAt(server.resolvedUrls.local[0])).toEqual(ADA);
});
