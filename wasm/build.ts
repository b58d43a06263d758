/** Compiles assembly/kernels.ts into binary.ts, which is committed so that installing needs no compiler. */
import { realpathSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const FLAGS = '-O3 --converge --enable simd --runtime stub --importMemory --noExportMemory --noAssert --use abort=';

export async function compileKernels(): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const baseDir = fileURLToPath(new URL('assembly', import.meta.url));
  const { error, stderr } = await asc.main(
    ['kernels.ts', '--baseDir', baseDir, '--outFile', 'kernels.wasm', ...FLAGS.split(' ')],
    {
      writeFile(_name, contents) {
        if (typeof contents !== 'string') binary = contents;
      },
    },
  );
  if (error || !binary) throw new Error(`The kernels did not compile:\n${stderr}`, { cause: error });
  return binary;
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const binary = await compileKernels();
  const source = `/** Generated from assembly/kernels.ts by \`npm run build:wasm\`. Do not edit. */
export const KERNELS_BASE64: string =
  '${Buffer.from(binary).toString('base64')}';
`;
  writeFileSync(new URL('binary.ts', import.meta.url), source);
  console.log(`Wrote wasm/binary.ts: ${binary.length} bytes of wasm.`);
}
