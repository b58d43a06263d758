/**
 * The demo model in the layouts of today's exports. Each added cache bends the logits a little, in a way that does not
 * depend on how tokens are grouped into runs, so a stale or miscut cache shows.
 */

import { onnx } from 'onnx-proto';
import { demoJson, editedGraph, type FileSet } from './model-files.ts';

const { FLOAT, FLOAT16, INT64 } = onnx.TensorProto.DataType;
const { INT, INTS } = onnx.AttributeProto.AttributeType;
const WIDTH = 96;
const FAR = 2 ** 30;

function edge(name: string, elemType: number, ...sizes: (string | number)[]) {
  const dim = sizes.map((size) => (typeof size === 'string' ? { dimParam: size } : { dimValue: size }));
  return { name, type: { tensorType: { elemType, shape: { dim } } } };
}

/** Collects nodes, which `addTo` puts before a graph's own. */
class Nodes {
  nodes: onnx.INodeProto[] = [];
  constants: onnx.ITensorProto[] = [];

  constant(value: number | number[], dataType = INT64) {
    const name = `added_constant${this.constants.length}`;
    const data = { [dataType === INT64 ? 'int64Data' : 'floatData']: [value].flat() };
    this.constants.push({ name, dataType, dims: Array.isArray(value) ? [value.length] : [], ...data });
    return name;
  }

  op(opType: string, inputs: (string | number | number[])[], fields = {}, output = `added${this.nodes.length}`) {
    const input = inputs.map((each) => (typeof each === 'string' ? each : this.constant(each)));
    const attribute = Object.entries<number | number[]>(fields).map(([name, value]) =>
      Array.isArray(value) ? { name, type: INTS, ints: value } : { name, type: INT, i: value },
    );
    this.nodes.push({ opType, input, output: [output], attribute });
    return output;
  }

  plus(base: string, added: string, scale: number, output?: string) {
    return this.op('Add', [base, this.op('Mul', [added, this.constant(scale, FLOAT)])], {}, output);
  }

  addTo(graph: onnx.GraphProto) {
    graph.node.unshift(...this.nodes);
    graph.initializer.push(...this.constants);
  }
}

/** Takes the demo's first node, which embeds the tokens, out of the graph. */
function takeEmbedding(graph: onnx.GraphProto) {
  const at = graph.node.findIndex(({ opType, input }) => opType === 'Gather' && input?.[1] === 'input_ids');
  const [{ input, output }] = graph.node.splice(at, 1);
  return { table: input?.[0] as string, embedded: output?.[0] as string };
}

function renameInput(graph: onnx.GraphProto, from: string, to: string) {
  for (const node of graph.node) node.input = node.input?.map((name) => (name === from ? to : name));
}

/** For each new token, the embedding `distance` tokens before it. `all` holds earlier tokens, then the new ones. */
function earlier(g: Nodes, all: string, embeds: string, distance: number) {
  const padded = g.op('Pad', [all, [0, distance, 0, 0, 0, 0]]);
  const start = g.op('Sub', [[-distance], g.op('Gather', [g.op('Shape', [embeds]), [1]])]);
  return g.op('Slice', [padded, start, [-distance], [1]]);
}

/** As LFM2's and Qwen3.5's: the last three inputs, and a state that every token has changed. */
function addRecurrence(g: Nodes, graph: onnx.GraphProto, embeds: string, output: string) {
  const all = g.op('Concat', [g.op('Transpose', ['past_conv.4'], { perm: [0, 2, 1] }), embeds], { axis: 1 });
  g.op('Transpose', [g.op('Slice', [all, [-3], [FAR], [1]])], { perm: [0, 2, 1] }, 'present_conv.4');
  const sums = g.op('Add', [g.op('CumSum', [embeds, 1]), g.op('Reshape', ['past_recurrent.4', [0, 1, WIDTH]])]);
  g.op('Reshape', [g.op('Slice', [sums, [-1], [FAR], [1]]), [0, 2, 8, 6]], {}, 'present_recurrent.4');
  g.plus(g.plus(embeds, earlier(g, all, embeds, 3), 0.02), g.op('Sin', [sums]), 0.005, output);
  for (const [edges, tense] of [
    [graph.input, 'past'],
    [graph.output, 'present'],
  ] as const) {
    edges.push(edge(`${tense}_conv.4`, FLOAT, 'batch_size', WIDTH, 3));
    edges.push(edge(`${tense}_recurrent.4`, FLOAT, 'batch_size', 2, 8, 6));
  }
}

function embedderGraph(hasPerLayerInputs: boolean) {
  return editedGraph((graph) => {
    const { table } = takeEmbedding(graph);
    const g = new Nodes();
    g.op('Gather', [table, 'input_ids'], {}, 'inputs_embeds');
    graph.node = [];
    graph.initializer = graph.initializer.filter(({ name }) => name === table);
    graph.input = graph.input.filter(({ name }) => name === 'input_ids');
    graph.output = [edge('inputs_embeds', FLOAT, 'batch_size', 'sequence_length', WIDTH)];
    if (hasPerLayerInputs) {
      g.op('Reshape', ['inputs_embeds', [0, 0, 4, 24]], {}, 'per_layer_inputs');
      graph.output.push(edge('per_layer_inputs', FLOAT, 'batch_size', 'sequence_length', 4, 24));
    }
    g.addTo(graph);
  });
}

/** An embedder whose output no float32 decoder takes. */
export const float16Embedder = () =>
  editedGraph((graph) => {
    const g = new Nodes();
    g.op('Cast', [g.op('Unsqueeze', ['input_ids', [2]])], { to: FLOAT16 }, 'inputs_embeds');
    Object.assign(graph, { node: [], initializer: [], input: [graph.input[0]] });
    graph.output = [edge('inputs_embeds', FLOAT16, 'batch_size', 'sequence_length', 1)];
    g.addTo(graph);
  });

function splitDecoder(edit: (g: Nodes, graph: onnx.GraphProto, embedded: string) => void) {
  return editedGraph((graph) => {
    const { embedded } = takeEmbedding(graph);
    const g = new Nodes();
    renameInput(graph, 'input_ids', 'inputs_embeds');
    graph.input[0] = edge('inputs_embeds', FLOAT, 'batch_size', 'sequence_length', WIDTH);
    edit(g, graph, embedded);
    g.addTo(graph);
  });
}

function multimodalConfig(model_type: string, architecture: string, text: object) {
  const text_config = { ...demoJson('config.json'), model_type: `${model_type}_text`, head_dim: 24, ...text };
  return JSON.stringify({ model_type, architectures: [architecture], text_config, vision_config: {} });
}

/** Split in two, with three positions for each token, and a recurrent layer. */
export const qwen35Files = (): FileSet => ({
  'config.json': multimodalConfig('qwen3_5', 'Qwen3_5ForConditionalGeneration', {
    num_hidden_layers: 5,
    layer_types: [...Array(4).fill('full_attention'), 'linear_attention'],
  }),
  'onnx/model.onnx': undefined,
  'onnx/embed_tokens.onnx': embedderGraph(false),
  'onnx/decoder_model_merged.onnx': splitDecoder((g, graph, embedded) => {
    const total = g.op('ReduceSum', ['position_ids', [0]], { keepdims: 0 });
    renameInput(graph, 'position_ids', g.op('Div', [total, 3]));
    graph.input[2] = edge('position_ids', INT64, 3, 'batch_size', 'sequence_length');
    addRecurrence(g, graph, 'inputs_embeds', embedded);
  }),
});

/** Split in two, with a second output of the embedder. Its logits are the demo's. */
export const gemma4Files = (): FileSet => ({
  'config.json': multimodalConfig('gemma4', 'Gemma4ForConditionalGeneration', {}),
  'onnx/model.onnx': undefined,
  'onnx/embed_tokens.onnx': embedderGraph(true),
  'onnx/decoder_model_merged.onnx': splitDecoder((g, graph, embedded) => {
    graph.input.push(edge('per_layer_inputs', FLOAT, 'batch_size', 'sequence_length', 4, 24));
    g.op('Mean', ['inputs_embeds', g.op('Reshape', ['per_layer_inputs', [0, 0, WIDTH]])], {}, embedded);
  }),
});

/** With a fifth layer, whose cache holds only the last `window` tokens. */
export const slidingWindowFiles = (window: number): FileSet => ({
  'config.json': JSON.stringify({ ...demoJson('config.json'), num_hidden_layers: 5, sliding_window: window }),
  'onnx/model.onnx': editedGraph((graph) => {
    const { table, embedded } = takeEmbedding(graph);
    const g = new Nodes();
    const embeds = g.op('Gather', [table, 'input_ids']);
    const [keys] = ['key', 'value'].map((part) => {
      graph.input.push(edge(`past_key_values.4.${part}`, FLOAT, 'batch_size', 1, 'past_window', WIDTH));
      graph.output.push(edge(`present.4.${part}`, FLOAT, 'batch_size', 1, 'window', WIDTH));
      const all = g.op('Concat', [`past_key_values.4.${part}`, g.op('Unsqueeze', [embeds, [1]])], { axis: 2 });
      g.op('Slice', [all, [-window], [FAR], [2]], {}, `present.4.${part}`);
      return g.op('Squeeze', [all, [1]]);
    });
    g.plus(embeds, earlier(g, keys, embeds, window), 0.05, embedded);
    g.addTo(graph);
  }),
});

/** With the input of a merged graph, which takes one token at a time after a cache. */
export const cacheBranchFiles = (): FileSet => ({
  'onnx/model.onnx': editedGraph((graph) => {
    graph.input.push(edge('use_cache_branch', onnx.TensorProto.DataType.BOOL, 1));
  }),
});
