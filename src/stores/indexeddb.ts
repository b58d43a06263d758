/** `tokenrail/indexeddb-store`: compiled constraints in the browser's IndexedDB, for pages and workers. */
import type { ConstraintStore } from '../engine/index.ts';

const ENTRIES = 'constraints';

function open(name: string): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    if (typeof indexedDB === 'undefined') {
      throw new Error('There is no IndexedDB here. In Node, use folderStore from tokenrail/folder-store.');
    }
    const request = indexedDB.open(name, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(ENTRIES);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Each call has its own connection, so the store never blocks another tab, and outlives a deleted database. */
async function transact(name: string, mode: IDBTransactionMode, act: (entries: IDBObjectStore) => IDBRequest) {
  const database = await open(name);
  try {
    return await new Promise<unknown>((resolve, reject) => {
      const transaction = database.transaction(ENTRIES, mode);
      const request = act(transaction.objectStore(ENTRIES));
      // A full disk shows only when the transaction commits, after the request has succeeded.
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error ?? new Error('The IndexedDB transaction was aborted.'));
    });
  } finally {
    database.close();
  }
}

/** `name` is a database of the store's own. `indexedDB.deleteDatabase(name)` empties it. */
export function indexedDbStore(name = 'tokenrail'): ConstraintStore {
  return {
    async get(key) {
      const entry = await transact(name, 'readonly', (entries) => entries.get(key));
      return ArrayBuffer.isView(entry) ? (entry as Uint8Array) : undefined;
    },
    async set(key, bytes) {
      // A copy, or a view would be stored with all of its buffer.
      const entry = new Uint8Array(bytes);
      await transact(name, 'readwrite', (entries) => entries.put(entry, key));
    },
  };
}
