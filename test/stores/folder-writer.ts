/** One of several processes on one folder. It writes entries full of its own mark, and counts the torn ones it reads. */
import { Compiler } from '../../src/engine/index.ts';
import { folderStore } from '../../src/stores/folder.ts';
import { BYTE_VOCABULARY } from '../../src/testing/oracle.ts';

const store = folderStore(process.argv[2]);
await new Compiler(BYTE_VOCABULARY, { store }).compileStored({ regex: '(ab)+' });

const key = '0'.repeat(64);
const entry = new Uint8Array(1 << 20).fill(Number(process.argv[3]));
let torn = 0;
for (let round = 0; round < 60; round++) {
  const [read] = await Promise.all([store.get(key), store.set(key, entry)]);
  if (read && (read.length !== entry.length || read[0] !== read.at(-1))) torn++;
}
console.log(`${torn} torn`);
