/** Builds the package into an app outside the checkout, and opens pages in headless Chromium. */

import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build as bundle } from 'esbuild';
import { type Browser, chromium } from 'playwright-core';
import { build } from 'tsdown';
import packageConfig from '../../tsdown.config.ts';
import { type FileSet, serve } from '../runtimes/model-files.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface App {
  folder: string;
  /** The built package, as `node_modules/tokenrail` of the app. */
  installed: string;
  remove(): void;
}

export async function installPackage(): Promise<App> {
  const folder = mkdtempSync(join(tmpdir(), 'tokenrail-app-'));
  const installed = join(folder, 'node_modules/tokenrail');
  const quiet = { config: false, cwd: ROOT, dts: false, logLevel: 'error', report: false } as const;
  await build({ ...packageConfig, ...quiet, outDir: join(installed, 'dist') });
  copyFileSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
  symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'), 'junction');
  return { folder, installed, remove: () => rmSync(folder, { recursive: true }) };
}

function findChromium(): string {
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!found) throw new Error('The browser tests need Chromium. Put it on PATH, or set CHROMIUM to its path.');
  return found;
}

/** The flag gives WebGPU a software adapter. */
export const launch = (): Promise<Browser> =>
  chromium.launch({ executablePath: findChromium(), args: ['--enable-unsafe-webgpu'] });

/** What the page's script puts on `globalThis`, for `page.evaluate` to use. */
declare global {
  var tokenrail: typeof import('../../src/index.ts');
  var onnx: typeof import('../../src/runtimes/onnx/web.ts');
  var webgpu: typeof import('../../src/runtimes/webgpu/index.ts');
  var adapter: typeof import('../../src/runtimes/transformers/index.ts');
  var transformers: typeof import('@huggingface/transformers');
  var indexedDbStore: typeof import('../../src/stores/indexeddb.ts');
}

/**
 * Serves a page whose script has imported these entries, by global name. The bundler picks each one's file by the
 * package's export conditions.
 */
export async function openApp(entries: Record<string, string>, files: FileSet = {}, headers = {}) {
  const app = await installPackage();
  const contents = Object.entries(entries)
    .map(([name, entry]) => `import * as ${name} from ${JSON.stringify(entry)}; globalThis.${name} = ${name};`)
    .join('\n');
  const { outputFiles } = await bundle({
    stdin: { contents, resolveDir: app.folder },
    bundle: true,
    format: 'esm',
    platform: 'browser',
    write: false,
  }).finally(app.remove);
  const html = '<!doctype html><script type="module" src="app.js"></script>';
  const server = await serve({ ...files, 'index.html': html, 'app.js': outputFiles[0].contents }, () => headers);
  const browser = await launch();
  const page = await browser.newPage();
  await page.goto(`${server.url}/index.html`);
  return { page, server, close: () => browser.close().finally(server.close) };
}

/** The wasm build of the ONNX Runtime Web that the package in `folder` depends on. */
export function runtimeFiles(folder = ROOT): FileSet {
  const { resolve } = createRequire(join(folder, 'package.json'));
  const names = ['mjs', 'wasm'].map((extension) => `ort-wasm-simd-threaded.asyncify.${extension}`);
  return Object.fromEntries(names.map((name) => [name, readFileSync(resolve(`onnxruntime-web/${name}`))]));
}
