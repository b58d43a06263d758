/** The demo model's files, variants of its graph, and ways to put them in a folder or on a loopback server. */

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type OutgoingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onnx } from 'onnx-proto';
import { onTestFinished } from 'vitest';

export const DEMO = fileURLToPath(new URL('../../examples/demo/model', import.meta.url));
export const SHARED_MODELS = fileURLToPath(new URL('../../../shared/models', import.meta.url));

/** Idle threads spin, which slows tests that run side by side. */
export const ONE_THREAD = { sessionOptions: { intraOpNumThreads: 1 } };

/** File contents by relative path. An undefined content stands for a missing file. */
export type FileSet = Record<string, Uint8Array | string | undefined>;

const NAMES = ['config.json', 'generation_config.json', 'tokenizer.json', 'tokenizer_config.json', 'onnx/model.onnx'];
export const demoFiles: FileSet = Object.fromEntries(NAMES.map((name) => [name, readFileSync(join(DEMO, name))]));
export const demoJson = (name: string) => JSON.parse(String(demoFiles[name]));

const { FLOAT, FLOAT16, INT8 } = onnx.TensorProto.DataType;

export function editedGraph(edit: (graph: onnx.GraphProto) => void): Uint8Array {
  const model = onnx.ModelProto.decode(demoFiles['onnx/model.onnx'] as Uint8Array);
  edit(model.graph as onnx.GraphProto);
  return onnx.ModelProto.encode(model).finish();
}

const weightsOf = (graph: onnx.GraphProto) =>
  graph.initializer.filter(({ dataType, rawData }) => dataType === FLOAT && (rawData?.length ?? 0) > 4096);

/** The graph with its weights shared out over the given files. */
export function withExternalData(graphName: string, paths: string[]): FileSet {
  const parts = paths.map((): Uint8Array[] => []);
  const graph = editedGraph((graph) => {
    weightsOf(graph).forEach((tensor, index) => {
      const data = tensor.rawData as Uint8Array;
      const part = parts[index % paths.length];
      const place = { location: paths[index % paths.length], offset: Buffer.concat(part).length, length: data.length };
      part.push(data);
      delete tensor.rawData;
      tensor.dataLocation = onnx.TensorProto.DataLocation.EXTERNAL;
      tensor.externalData = Object.entries(place).map(([key, value]) => ({ key, value: String(value) }));
    });
  });
  const data = paths.map((path, index) => [`onnx/${path}`, Buffer.concat(parts[index])]);
  return { [`onnx/${graphName}`]: graph, ...Object.fromEntries(data) };
}

export const int8Graph = () =>
  editedGraph((graph) => {
    for (const tensor of weightsOf(graph)) {
      const name = tensor.name as string;
      const weights = new Float32Array(Uint8Array.from(tensor.rawData as Uint8Array).buffer);
      const scale = weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0) / 127;
      const rawData = new Uint8Array(Int8Array.from(weights, (weight) => Math.round(weight / scale)).buffer);
      Object.assign(tensor, { name: `${name}_int8`, dataType: INT8, rawData });
      graph.initializer.push({ name: `${name}_scale`, dataType: FLOAT, floatData: [scale] });
      graph.node.unshift({ opType: 'DequantizeLinear', input: [`${name}_int8`, `${name}_scale`], output: [name] });
    }
  });

/** The graph with a float16 cache and float16 logits, cast at its edges. */
export const float16Graph = () =>
  editedGraph((graph) => {
    const cast = (from: string, to: string, type: number) => ({
      opType: 'Cast',
      input: [from],
      output: [to],
      attribute: [{ name: 'to', type: onnx.AttributeProto.AttributeType.INT, i: type }],
    });
    for (const edge of [...graph.input, ...graph.output]) {
      const [name, tensorType] = [edge.name as string, edge.type?.tensorType];
      if (tensorType?.elemType !== FLOAT) continue;
      tensorType.elemType = FLOAT16;
      const rename = (names?: string[] | null) => names?.map((each) => (each === name ? `${name}_wide` : each));
      for (const node of graph.node) Object.assign(node, { input: rename(node.input), output: rename(node.output) });
      if (graph.input.includes(edge)) graph.node.unshift(cast(name, `${name}_wide`, FLOAT));
      else graph.node.push(cast(`${name}_wide`, name, FLOAT16));
    }
  });

/** The graph with constant empty tensors for a cache, and only its logits as output. */
export const cachelessGraph = () =>
  editedGraph((graph) => {
    for (const { name, type } of graph.input.filter(({ name }) => name?.startsWith('past'))) {
      const [, heads, , size] = type?.tensorType?.shape?.dim ?? [];
      graph.initializer.push({ name, dataType: FLOAT, dims: [1, Number(heads.dimValue), 0, Number(size.dimValue)] });
    }
    graph.input = graph.input.filter(({ name }) => !name?.startsWith('past'));
    graph.output = graph.output.filter(({ name }) => name === 'logits');
  });

/** The demo model with these changes, in a folder that lasts until the test ends. */
export function modelFolder(changes: FileSet): string {
  const folder = mkdtempSync(join(tmpdir(), 'tokenrail model #'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries({ ...demoFiles, ...changes })) {
    if (content === undefined) continue;
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const under = (folder: string, files: FileSet): FileSet =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.wasm': 'application/wasm',
};

export async function serve(files: FileSet, headersFor: (path: string) => OutgoingHttpHeaders = () => ({})) {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent((request.url as string).slice(1).split('?')[0]);
    const content = files[path];
    requests.push(request.url as string);
    response.writeHead(content === undefined ? 404 : 200, {
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
      'content-length': Buffer.byteLength(content ?? ''),
      'access-control-allow-origin': '*',
      ...headersFor(path),
    });
    response.end(content);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}
