/** `tokenrail/folder-store`: compiled constraints as files in a folder, which any number of processes may share. */
import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ConstraintStore } from '../engine/index.ts';

/** The folder is made at the first write. Its files may be deleted at any time. */
export function folderStore(folder: string | URL): ConstraintStore {
  if (!folder) throw new TypeError('folderStore needs the path of a folder.');
  const root = typeof folder === 'string' ? resolve(folder) : fileURLToPath(folder);
  const fileOf = (key: string) => {
    if (/^[\da-f]{64}$/.test(key)) return join(root, `${key}.tokenrail`);
    throw new TypeError(`A store key is 64 hex digits, not ${JSON.stringify(key)}.`);
  };

  return {
    async get(key) {
      try {
        const { buffer, byteOffset, length } = await readFile(fileOf(key));
        return new Uint8Array(buffer, byteOffset, length);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
        throw error;
      }
    },

    // A rename is atomic, so a reader sees a whole entry or none. There is no fsync: entries are checksummed,
    // and one that a power cut tears is compiled again.
    async set(key, bytes) {
      const file = fileOf(key);
      const draft = `${file}.${randomUUID()}.tmp`;
      await mkdir(root, { recursive: true });
      try {
        await writeFile(draft, bytes, { flag: 'wx' });
        await rename(draft, file);
      } catch (error) {
        await rm(draft, { force: true });
        throw error;
      }
    },
  };
}
