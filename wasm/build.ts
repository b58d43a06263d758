/** Compiles the kernels into the two binary.ts files, which are committed so that installing needs no compiler. */
import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const FLAGS = '-O3 --converge --enable simd --runtime stub --importMemory --noExportMemory --noAssert --use abort=';
const FOLDER = fileURLToPath(new URL('.', import.meta.url));

/** AssemblyScript imports without an extension or `type`, and the trie kernels get their memory from wasm. */
function readSource(name: string): string | null {
  const path = join(FOLDER, name === 'trie/memory.ts' ? 'assembly/trie-memory.ts' : name);
  if (!existsSync(path)) return null;
  return readFileSync(path, 'utf8')
    .replaceAll(".ts';", "';")
    .replace(/\btype (?=int\b(?! =))/g, '');
}

async function compile(entry: string): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([entry, '--outFile', 'kernels.wasm', ...FLAGS.split(' ')], {
    readFile: readSource,
    writeFile(_name, contents) {
      if (typeof contents !== 'string') binary = contents;
    },
  });
  if (error || !binary) throw new Error(`${entry} did not compile:\n${stderr}`, { cause: error });
  return binary;
}

export const compileKernels = (): Promise<Uint8Array> => compile('assembly/kernels.ts');
export const compileTrieKernels = (): Promise<Uint8Array> => compile('trie/kernels.ts');

function write(file: string, name: string, from: string, binary: Uint8Array): void {
  const source = `/** Generated from ${from} by \`npm run build:wasm\`. Do not edit. */
export const ${name}: string =
  '${Buffer.from(binary).toString('base64')}';
`;
  writeFileSync(join(FOLDER, file), source);
  console.log(`Wrote wasm/${file}: ${binary.length} bytes of wasm.`);
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  write('binary.ts', 'KERNELS_BASE64', 'assembly/kernels.ts', await compileKernels());
  write('trie/binary.ts', 'TRIE_BASE64', 'kernels.ts', await compileTrieKernels());
}
