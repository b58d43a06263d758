import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { build, createServer, type InlineConfig, preview } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { demoFiles, serve, under } from '../runtimes/model-files.ts';
import { PERSON } from '../runtimes/person.ts';
import { installPackage, launch, ROOT } from './harness.ts';

const hub = await serve(under('acme/toy/resolve/main', demoFiles));
vi.stubEnv('HF_ENDPOINT', hub.url);
const app = await installPackage();
const browser = await launch();
afterAll(async () => {
  await browser.close();
  hub.close();
  app.remove();
});

const LOOPBACK = { host: '127.0.0.1', port: 0 };
const config: InlineConfig = {
  root: join(ROOT, 'examples/playground'),
  cacheDir: join(app.folder, 'vite'),
  logLevel: 'error',
};

/** Collects the page's errors, and any request that leaves the given origins. */
async function open(url: string, problems: string[]): Promise<Page> {
  const page = await browser.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  await page.context().route(
    (target) => ![url, hub.url].some((allowed) => new URL(allowed).origin === target.origin),
    (route) => {
      problems.push(route.request().url());
      return route.abort();
    },
  );
  await page.goto(url);
  await finished(page);
  return page;
}

async function finished(page: Page): Promise<void> {
  await page.locator('#constrained .badge:is(.good, .bad)').waitFor({ timeout: 90_000 });
  await page.locator('#run:enabled').waitFor();
}

const outputOf = async (page: Page, lane = 'constrained') =>
  (await page.locator(`#${lane} .token:not(.end, .fragment)`).allTextContents()).join('');

it('starts from the source, offline, as `npm run playground` does', async () => {
  const server = await (await createServer({ ...config, server: LOOPBACK })).listen();
  onTestFinished(() => server.close());
  const problems: string[] = [];
  const page = await open(server.resolvedUrls?.local[0] as string, problems);
  expect(JSON.parse(await outputOf(page))).toMatchObject(PERSON);
  expect(problems).toEqual([]);
  await page.close();
});

describe('on the built package', () => {
  const problems: string[] = [];
  let page: Page;

  beforeAll(async () => {
    const alias = [
      { find: /^tokenrail$/, replacement: join(app.installed, 'dist/index.js') },
      { find: /^tokenrail\/onnx$/, replacement: join(app.installed, 'dist/onnx-web.js') },
    ];
    const built = { ...config, resolve: { alias }, build: { outDir: join(app.folder, 'site') } };
    await build(built);
    const server = await preview({ ...built, preview: LOOPBACK });
    page = await open(server.resolvedUrls?.local[0] as string, problems);
    return () => server.close();
  });

  async function edit(kind: string, text: string, verdict: string | RegExp) {
    await page.locator('#kinds label', { hasText: kind }).click();
    await page.fill('#source', text);
    await page.locator('#verdict', { hasText: verdict }).waitFor();
  }

  async function run() {
    await page.click('#run');
    await finished(page);
  }

  it('generates in a worker, with forced tokens, timings and a comparison', async () => {
    expect(JSON.parse(await outputOf(page))).toMatchObject(PERSON);
    expect(page.workers().length).toBeGreaterThan(0);
    expect(await page.locator('#constrained .token.forced').count()).toBeGreaterThan(3);
    expect(await page.textContent('.timings')).toMatch(/Compile[\d.]+ [µm]?s/);
    expect(await page.textContent('#free .badge')).toMatch('Not valid');
    expect(await page.locator('#free .token.stray').count()).toBe(1);
  });

  it('shows what was allowed at a token', async () => {
    await edit('Choices', '#\n%', 'Compiles');
    await run();
    await page.locator('#constrained .token').first().click();
    expect(await page.textContent('#inspector .badge')).toMatch(/^2 of \d+ tokens allowed/);
    expect((await page.locator('#inspector .allowed code').allTextContents()).sort()).toEqual(['#', '%']);
    expect(await page.locator('#inspector .favourites .masked').count()).toBeGreaterThan(0);
  });

  it('marks a refusal at its place, and takes the way out', async () => {
    const marked = () => page.textContent('#source-marks mark');
    await edit('Regex', String.raw`ab\bc`, /anchor|\\b/i);
    expect(await marked()).toBe('\\');
    await edit('JSON Schema', '{"type": oops}', 'Not JSON');
    expect(await marked()).toBe('oops');
    await edit('JSON Schema', '{"type": "object", "properties": {\n"a/b": {"$ref": "#"}\n}}', /^Line 2\. Recursive/);
    expect(await marked()).toMatch('"$ref": "#"');
    expect(await page.isDisabled('#run')).toBe(true);
    await page.fill('#max-depth', '2');
    await page.locator('#verdict', { hasText: 'Compiles' }).waitFor();
  });

  it('shows markup in the output as text', async () => {
    const markup = '<img src=x onerror="document.title=1"><b>bold</b>';
    await edit('Choices', markup, 'Compiles');
    await run();
    expect(await outputOf(page)).toBe(markup);
    expect(await page.locator('main :is(img, b)').count()).toBe(0);
  });

  it('explains a budget that is too small, and stops a long output', async () => {
    await page.fill('#max-tokens', '2');
    await run();
    expect(await page.textContent('#constrained .note.error')).toMatch(/\d+/);
    await page.fill('#max-tokens', '1900');
    await edit('Regex', '[0-9]{1500}', 'Compiles');
    await page.click('#run');
    await page.locator('#constrained .token').first().waitFor();
    await page.click('#stop');
    await page.locator('#run:enabled').waitFor();
    expect(await page.textContent('#constrained .badge')).toBe('Stopped');
  });

  it('leaves out whitespace around choices and a regex, and shows whole characters', async () => {
    await edit('Choices', ' нет \n\n', 'Compiles');
    await run();
    expect(await page.textContent('#constrained .tokens')).toBe('нетend');
    await edit('Regex', 'ab \n', 'left out');
    await run();
    expect(await outputOf(page)).toBe('ab');
  });

  it('takes a pasted response_format, and drops a verdict when the constraint changes', async () => {
    const format = (schema) =>
      `"response_format": {"type": "json_schema", "json_schema": {"name": "a",\n"schema": ${schema}}},`;
    await edit('JSON Schema', format('{"enum": [7]}'), /budget of 2 /);
    await run();
    expect([await outputOf(page), await page.textContent('#constrained .badge')]).toEqual(['7', '✓ Valid']);
    await edit('JSON Schema', format('{"type": "string", "maxLength": "x"}'), /^Line 2/);
    expect(await page.textContent('#source-marks mark')).toBe('"maxLength": "x"');
    expect(await page.textContent('#constrained .badge')).toBe('Outdated');
  });

  it('shows healed tokens and shortened values', async () => {
    await page.getByRole('button', { name: 'One key' }).click();
    await finished(page);
    expect(await page.locator('#constrained .token.healed').count()).toBeGreaterThan(0);
    expect(await page.textContent('#inspector .note')).toMatch('Healed');
    await page.fill('#max-tokens', '9');
    await run();
    expect(await page.textContent('#constrained .note')).toMatch('changed /name');
    expect((await page.locator('#constrained .token.shortened').allTextContents()).join('')).toMatch(/"M/);
    await page.fill('#max-tokens', '120');
  });

  it('runs a grammar and a substring, and marks an undefined rule', async () => {
    await page.getByRole('button', { name: 'Any JSON' }).click();
    await finished(page);
    expect(JSON.parse(await outputOf(page))).toMatchObject({ age: 29 });
    await page.getByRole('button', { name: 'Quotation' }).click();
    await finished(page);
    expect(await outputOf(page)).toBe('negative');
    await edit('Grammar', 'root ::= "a"\ntop ::= "b" other', 'Compiles');
    await page.fill('#start', 'top');
    await page.locator('#verdict', { hasText: 'line 2, column 13' }).waitFor();
    expect(await page.textContent('#source-marks mark')).toBe('other');
  });

  it('fits a narrow screen', async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  });

  it('loads a hub model by id, and downloads it once', async () => {
    await page.fill('#model-id', 'acme/missing');
    await page.click('#load');
    await page
      .locator('#model-status.error', { hasText: 'acme/missing/resolve/main/tokenizer.json (HTTP 404)' })
      .waitFor();
    // The last model stays in use.
    await page.getByRole('button', { name: 'Date' }).click();
    await finished(page);
    await page.fill('#model-id', 'acme/toy');
    for (const device of ['wasm', 'webgpu']) {
      await page.selectOption('#device', device);
      await page.click('#load');
      await finished(page);
      expect(await outputOf(page)).toBe('2031-03-03');
    }
    expect(hub.requests.filter((path) => path.endsWith('toy/resolve/main/onnx/model.onnx'))).toHaveLength(1);
    expect(problems).toEqual([]);
  });
});
