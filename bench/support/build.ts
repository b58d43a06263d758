/**
 * Builds the package and the scripts that measure it, to run in plain Node.
 * tsx wraps functions and reads imports through getters, which slows hot code; users get the build.
 */

import { mkdtempSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'tsdown';
import packageConfig from '../../tsdown.config.ts';
import { cacheFolder, ROOT } from './paths.ts';

const QUIET_BUILD = { config: false, cwd: ROOT, dts: false, logLevel: 'error', report: false } as const;
const ENTRY_NAMES: Record<string, string> = { tokenrail: 'index', 'tokenrail/transformers': 'transformers' };

/** Resolves to a function that bundles a script against that build. All of it is removed when the process exits. */
export async function buildPackage(): Promise<(script: string) => Promise<string>> {
  const folder = mkdtempSync(join(cacheFolder(), 'build-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const dist = join(folder, 'dist');
  await build({ ...packageConfig, ...QUIET_BUILD, outDir: dist, outExtensions: () => ({ js: '.mjs' }) });

  return async (script) => {
    const name = basename(script, '.ts');
    await build({
      ...QUIET_BUILD,
      entry: { [name]: script },
      outDir: join(folder, name),
      platform: 'node',
      target: 'node20',
      fixedExtension: true,
      inputOptions: { external: (id) => !/^[./\0]|^[A-Z]:|^tokenrail(\/|$)/i.test(id) },
      plugins: [
        {
          name: 'use-built-package',
          resolveId: (id) =>
            ENTRY_NAMES[id] ? { id: pathToFileURL(join(dist, `${ENTRY_NAMES[id]}.mjs`)).href, external: true } : null,
          // Scripts find their data relative to their source.
          transform: (code, id) => code.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(id).href)),
        },
      ],
    });
    return join(folder, name, `${name}.mjs`);
  };
}
