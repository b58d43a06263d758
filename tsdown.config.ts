/** Builds dist/: one ES module for each entry, minified, with source maps and declarations. */

import { readFileSync } from 'node:fs';
import { minify } from 'terser';
import { defineConfig, type Rolldown } from 'tsdown';

const PARSER = /regexp-tree[\\/]dist[\\/]parser[\\/]generated/;

/** Makes an edit, and stops the build if another version of regexp-tree no longer has the place for it. */
function edit(code: string, place: RegExp, replace: (match: string) => string): string {
  if (!place.test(code)) throw new Error(`regexp-tree has changed: its parser no longer matches ${place}.`);
  return code.replace(place, replace);
}

/** Each row of the LR table as its distinct actions, each with the columns that have it. */
function packTable(json: string): string {
  const rows = (JSON.parse(json) as Record<string, string | number>[]).map((row) =>
    [...new Set(Object.values(row))].map((action) => [
      action,
      String.fromCharCode(...Object.keys(row).flatMap((column) => (row[column] === action ? [48 + +column] : []))),
    ]),
  );
  return `${JSON.stringify(rows)}.map((actions) => {
    const row = {};
    for (const [action, columns] of actions) for (const column of columns) row[column.charCodeAt(0) - 48] = action;
    return row;
  })`;
}

/**
 * Cuts regexp-tree's parser to a third of its gzipped size. It only sees what `normalise` in src/regex/source.ts
 * writes, which has no group names, and only Unicode properties that the runtime's RegExp knows.
 */
export const trimRegexpTree: Rolldown.Plugin = {
  name: 'trim-regexp-tree',
  load: {
    filter: { id: PARSER },
    handler(path) {
      let code = readFileSync(path, 'utf8');
      code = edit(code, /\/\^\\\\k<.*\/(?=, function)/, () => '/(?!)/');
      code = edit(code, /\/\^\\\(\\\?<\(.*\/(?=, function)/, () => '/(?!)/');
      code = edit(code, /(?<=^var table = ).*(?=;$)/m, packTable);
      return edit(
        code,
        /^var unicodeProperties = [\s\S]*?^}/m,
        () => `function UnicodeProperty(text) {
          const [name, value] = text.slice(3, -1).split('=');
          return { type: 'UnicodeProperty', name, value: value ?? name, negative: text[1] === 'P', binary: !value };
        }`,
      );
    },
  },
};

const minifyChunks: Rolldown.Plugin = {
  name: 'minify',
  async renderChunk(source, { fileName }) {
    if (!/\.m?js$/.test(fileName)) return null;
    const { code = '', map } = await minify(source, {
      module: true,
      ecma: 2020,
      sourceMap: true,
      // Functions stay whole, so the JIT sees the code as it was written.
      compress: { inline: false, reduce_funcs: false },
      // These names show in logs and debuggers.
      mangle: { reserved: source.match(/\b([A-Z]\w+Error|Vocabulary|Compiler|Constraint|Matcher|Sampler)\b/g) ?? [] },
      // Node prints the whole line on which an uncaught error was thrown.
      format: { max_line_len: 500, comments: /^!/ },
    });
    return { code, map: map as string };
  },
};

const regexpTreeLicence = readFileSync(new URL('node_modules/regexp-tree/LICENSE', import.meta.url), 'utf8');

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    'onnx-node': 'src/runtimes/onnx/node.ts',
    'onnx-web': 'src/runtimes/onnx/web.ts',
    webgpu: 'src/runtimes/webgpu/index.ts',
    transformers: 'src/runtimes/transformers/index.ts',
    openai: 'src/openai/index.ts',
    testing: 'src/testing/index.ts',
    'folder-store': 'src/stores/folder.ts',
    'indexeddb-store': 'src/stores/indexeddb.ts',
    cli: 'src/cli/main.ts',
  },
  platform: 'neutral',
  target: 'es2022',
  dts: { sourcemap: false },
  sourcemap: true,
  checks: { pluginTimings: false },
  deps: { neverBundle: [/^node:/], alwaysBundle: [/^regexp-tree/], onlyBundle: ['regexp-tree'] },
  // The benchmarks build with this configuration, and their profiles need the functions' names.
  plugins: [trimRegexpTree, !process.argv.includes('--profile') && minifyChunks],
  outputOptions: {
    minify: false,
    // What the main entry needs loads, and compresses, as one file.
    codeSplitting: {
      groups: [{ name: 'core', test: /[\\/]src[\\/](engine|generate|request|sampler)[\\/][\w-]+\.ts$/ }],
    },
    banner: ({ moduleIds }) =>
      moduleIds.some((id) => PARSER.test(id))
        ? `/*! Holds a trimmed copy of regexp-tree's parser, under this licence.\n\n${regexpTreeLicence}*/`
        : '',
  },
});
