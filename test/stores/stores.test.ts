import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { IDBFactory, IDBObjectStore } from 'fake-indexeddb';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { folderStore } from '../../src/stores/folder.ts';
import { indexedDbStore } from '../../src/stores/indexeddb.ts';
import { BYTE_VOCABULARY } from '../../src/testing/oracle.ts';

const KEY = 'ab'.repeat(32);
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'tokenrail-store-'));
  vi.stubGlobal('indexedDB', new IDBFactory());
});
afterEach(() => {
  rmSync(folder, { recursive: true });
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

/** Compiles as a new process would, checks the result, and returns the keys that were written. */
async function compileThrough(store) {
  const written = [];
  const set = (key, bytes) => written.push(key) && store.set(key, bytes);
  const compiler = new Compiler(BYTE_VOCABULARY, { store: { get: store.get, set } });
  const constraint = await compiler.compileStored({ regex: '(ab)+' });
  const matcher = constraint.matcher();
  expect([matcher.validate([97, 98, 256]), matcher.validate([97, 97])]).toEqual([3, 1]);
  return written;
}

describe.each([
  ['folderStore', () => folderStore(join(folder, 'not', 'made', 'yet'))],
  ['indexedDbStore', () => indexedDbStore()],
])('%s', (_, openStore) => {
  it('gives back what was last set, and nothing for a new key', async () => {
    expect(await openStore().get(KEY)).toBeUndefined();
    await openStore().set(KEY, Uint8Array.of(9, 9, 9));
    await openStore().set(KEY, Uint8Array.of(1, 2, 3, 4).subarray(1, 3));
    expect(await openStore().get(KEY)).toEqual(Uint8Array.of(2, 3));
  });

  it('spares a second compiler the work', async () => {
    expect(await compileThrough(openStore())).toHaveLength(1);
    expect(await compileThrough(openStore())).toEqual([]);
  });

  it.each([
    ['cut short', (bytes) => bytes.slice(0, bytes.length >> 1)],
    ['empty', () => new Uint8Array(0)],
    ['changed in one bit', (bytes) => bytes.map((byte, at) => (at === bytes.length >> 1 ? byte ^ 1 : byte))],
    ['another constraint', () => new Compiler(BYTE_VOCABULARY).compile({ regex: 'a+' }).serialize()],
  ])('replaces an entry that is %s', async (_, damage) => {
    const store = openStore();
    const [key] = await compileThrough(store);
    await store.set(key, damage(await store.get(key)));
    expect(await compileThrough(store)).toEqual([key]);
    expect(await compileThrough(store)).toEqual([]);
  });
});

describe('folderStore', () => {
  it.each(['../outside', `../${KEY}`, `${KEY}\n`, '', KEY.toUpperCase()])('refuses the key %j', async (key) => {
    const store = folderStore(pathToFileURL(join(folder, 'inside')));
    await expect(store.set(key, Uint8Array.of(1))).rejects.toThrow(/64 hex digits/);
    await expect(store.get(key)).rejects.toThrow(/64 hex digits/);
    expect(readdirSync(folder)).toEqual([]);
  });

  it('costs only a recompile when the folder cannot be made', async () => {
    writeFileSync(join(folder, 'file'), 'kept');
    expect(await compileThrough(folderStore(join(folder, 'file')))).toHaveLength(1);
    expect(readFileSync(join(folder, 'file'), 'utf8')).toBe('kept');
  });

  it('leaves no draft behind when a write fails', async () => {
    mkdirSync(join(folder, `${KEY}.tokenrail`));
    await expect(folderStore(folder).set(KEY, Uint8Array.of(1))).rejects.toThrow();
    expect(readdirSync(folder)).toEqual([`${KEY}.tokenrail`]);
  });

  it('shows only whole entries to processes that write the same key at once', async () => {
    const script = fileURLToPath(new URL('folder-writer.ts', import.meta.url));
    const run = (mark) => promisify(execFile)(process.execPath, ['--import', 'tsx', script, folder, mark]);
    const results = await Promise.all(['1', '2', '3'].map(run));
    expect(results.map(({ stdout }) => stdout.trim())).toEqual(['0 torn', '0 torn', '0 torn']);
    expect(readdirSync(folder)).toHaveLength(2);
    expect(await compileThrough(folderStore(folder))).toEqual([]);
  });
});

describe('indexedDbStore', () => {
  it('rejects a write that fails at commit, which costs only a recompile', async () => {
    const { put } = IDBObjectStore.prototype;
    vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(function (...args) {
      return Object.assign(put.apply(this, args), { onsuccess: () => this.transaction.abort() });
    });
    await expect(indexedDbStore().set(KEY, Uint8Array.of(1))).rejects.toThrow(/abort/i);
    expect(await compileThrough(indexedDbStore())).toHaveLength(1);
  });

  it('lets its database be deleted, and goes on', async () => {
    const store = indexedDbStore('mine');
    await compileThrough(store);
    await new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase('mine'), { onsuccess }));
    expect(await compileThrough(store)).toHaveLength(1);
  });

  it('names the way out where there is no IndexedDB', async () => {
    vi.stubGlobal('indexedDB', undefined);
    await expect(indexedDbStore().get(KEY)).rejects.toThrow(/folderStore/);
    expect(await compileThrough(indexedDbStore())).toHaveLength(1);
  });
});
