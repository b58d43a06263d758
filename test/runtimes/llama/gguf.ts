/** The demo model as a GGUF of the Llama architecture, from the weights in its ONNX graph. */

import { readFileSync } from 'node:fs';
import onnxProto from 'onnx-proto';

const read = (name: string) => readFileSync(new URL(`../../../examples/demo/model/${name}`, import.meta.url));
const json = (name: string) => JSON.parse(String(read(name)));

const [WIDTH, HIDDEN, LAYERS, HEADS, HEAD, TOKENS] = [96, 192, 4, 4, 24, 512];
const TYPE = { uint32: 4, int32: 5, float32: 6, bool: 7, string: 8, array: 9 };
const ALIGNMENT = 32;

type Field = number | boolean | string | string[] | number[] | Float32Array;
type Weights = { dims: number[]; values: Float32Array };

const bytesOf = (view: ArrayBufferView) => Buffer.from(view.buffer, view.byteOffset, view.byteLength);
const u32 = (value: number) => bytesOf(Uint32Array.of(value));
const u64 = (value: number) => bytesOf(BigUint64Array.of(BigInt(value)));
const text = (value: string) => Buffer.concat([u64(Buffer.byteLength(value)), Buffer.from(value)]);
const padded = (bytes: Buffer) => Buffer.concat([bytes], ALIGNMENT * Math.ceil(bytes.length / ALIGNMENT));

/** A Float32Array stands for one float. */
function field(value: Field): Buffer[] {
  if (typeof value === 'string') return [u32(TYPE.string), text(value)];
  if (typeof value === 'boolean') return [u32(TYPE.bool), Buffer.of(Number(value))];
  if (typeof value === 'number') return [u32(TYPE.uint32), u32(value)];
  if (value instanceof Float32Array) return [u32(TYPE.float32), bytesOf(value)];
  const items = value.map((item) => (typeof item === 'string' ? text(item) : u32(item)));
  const type = typeof value[0] === 'string' ? TYPE.string : TYPE.int32;
  return [u32(TYPE.array), u32(type), u64(value.length), Buffer.concat(items)];
}

function writeGguf(fields: Record<string, Field>, tensors: Record<string, Weights>): Buffer {
  const header = [Buffer.from('GGUF'), u32(3), u64(Object.keys(tensors).length), u64(Object.keys(fields).length)];
  for (const [key, value] of Object.entries(fields)) header.push(text(key), ...field(value));
  const data: Buffer[] = [];
  let offset = 0;
  for (const [name, { dims, values }] of Object.entries(tensors)) {
    header.push(text(name), u32(dims.length), ...dims.map(u64), u32(0), u64(offset));
    data.push(padded(bytesOf(values)));
    offset += data[data.length - 1].length;
  }
  return Buffer.concat([padded(Buffer.concat(header)), ...data]);
}

/** ONNX multiplies by `[in, out]`. GGUF holds a row for each output, here that of `outputOf(row)`. */
function rows({ dims: [ins, outs], values }: Weights, outputOf = (row: number) => row, scale = 1): Weights {
  const at = (index: number) => (index % ins) * outs + outputOf(Math.floor(index / ins));
  return { dims: [ins, outs], values: values.map((_, index) => scale * values[at(index)]) };
}

/** The demo rotates the two halves of a head against each other, and llama.cpp each pair of neighbours. */
const interleaved = (row: number) => row - (row % HEAD) + ((row % HEAD) >> 1) + (row % 2) * (HEAD / 2);

function demoTensors(size: number): Record<string, Weights> {
  const initializers = onnxProto.onnx.ModelProto.decode(read('onnx/model.onnx')).graph?.initializer ?? [];
  const large = initializers
    .map(({ dims, rawData }) => ({ dims: (dims ?? []).map(Number), bytes: Uint8Array.from(rawData ?? []) }))
    .filter(({ dims }) => dims[0] >= WIDTH)
    .map(({ dims, bytes }) => ({ dims, values: new Float32Array(bytes.buffer) }));
  const [embedding, ...rest] = large;
  // Added tokens are slight variations of the byte 0, which the model never writes.
  const values = new Float32Array(size * WIDTH).map((_, at) => embedding.values[at % WIDTH] + 0.02 * Math.sin(at * at));
  values.set(embedding.values);
  const ones = { dims: [WIDTH], values: new Float32Array(WIDTH).fill(1) };
  const tensors: Record<string, Weights> = {
    token_embd: { dims: [WIDTH, size], values },
    output_norm: rest[7 * LAYERS],
  };
  for (let layer = 0; layer < LAYERS; layer++) {
    const [query, key, value, output, gate, up, down] = rest.slice(7 * layer);
    const parts = {
      attn_norm: ones,
      // The graph's queries have attention's scale in them.
      attn_q: rows(query, interleaved, Math.sqrt(HEAD)),
      attn_k: rows(key, interleaved),
      attn_v: rows(value),
      attn_output: rows(output),
      ffn_norm: ones,
      ffn_gate: rows(gate),
      ffn_up: rows(up),
      ffn_down: rows(down),
    };
    for (const [name, weights] of Object.entries(parts)) tensors[`blk.${layer}.${name}`] = weights;
  }
  return Object.fromEntries(Object.entries(tensors).map(([name, weights]) => [`${name}.weight`, weights]));
}

function fieldsOf(architecture: string, size: number, own: Record<string, Field> = {}): Record<string, Field> {
  const { model, added_tokens } = json('tokenizer.json');
  const tokens = Array.from({ length: size }, (_, id) => `qz${id.toString(36)}`);
  for (const [piece, id] of Object.entries<number>(model.vocab)) tokens[id] = piece;
  const special = new Set(added_tokens.map(({ id }: { id: number }) => id));
  const sizes = {
    context_length: 2048,
    embedding_length: WIDTH,
    feed_forward_length: HIDDEN,
    block_count: LAYERS,
    'attention.head_count': HEADS,
    'attention.head_count_kv': HEADS,
    'attention.layer_norm_rms_epsilon': Float32Array.of(1e-5),
    ...own,
  };
  return {
    'general.architecture': architecture,
    ...Object.fromEntries(Object.entries(sizes).map(([name, value]) => [`${architecture}.${name}`, value])),
    'tokenizer.ggml.model': 'gpt2',
    'tokenizer.ggml.pre': 'gpt-2',
    'tokenizer.ggml.tokens': tokens,
    'tokenizer.ggml.token_type': tokens.map((_, id) => (special.has(id) ? 3 : 1)),
    'tokenizer.ggml.merges': model.merges,
    'tokenizer.ggml.bos_token_id': 509,
    'tokenizer.ggml.eos_token_id': 511,
    'tokenizer.ggml.add_bos_token': false,
    'tokenizer.chat_template': json('tokenizer_config.json').chat_template,
  };
}

/** `size` pads the vocabulary with tokens that the model has no use for. */
export const demoGguf = (size = TOKENS) => writeGguf(fieldsOf('llama', size), demoTensors(size));

/** The demo's weights in Gemma 2's layers, every other one with a sliding window. It writes nonsense. */
export function slidingWindowGguf(): Buffer {
  const tensors = demoTensors(TOKENS);
  for (let layer = 0; layer < LAYERS; layer++) {
    for (const name of ['post_attention_norm', 'post_ffw_norm']) {
      tensors[`blk.${layer}.${name}.weight`] = tensors['blk.0.attn_norm.weight'];
    }
  }
  return writeGguf(fieldsOf('gemma2', TOKENS, { 'attention.sliding_window': 16 }), tensors);
}

/** One Mamba layer of arbitrary weights. */
export function recurrentGguf(): Buffer {
  const [inner, state, rank, kernel] = [2 * WIDTH, 16, 8, 4];
  const noise = (mean: number, ...dims: number[]) => ({
    dims,
    values: new Float32Array(dims.reduce((a, b) => a * b)).map((_, at) => mean + 0.1 * Math.sin(at * at + dims[0])),
  });
  const sizes = { 'ssm.inner_size': inner, 'ssm.state_size': state, 'ssm.time_step_rank': rank };
  const heads = { 'attention.head_count': 0, 'attention.head_count_kv': 0 };
  return writeGguf(fieldsOf('mamba', TOKENS, { block_count: 1, ...heads, ...sizes, 'ssm.conv_kernel': kernel }), {
    'token_embd.weight': noise(0, WIDTH, TOKENS),
    'output_norm.weight': noise(1, WIDTH),
    'blk.0.attn_norm.weight': noise(1, WIDTH),
    'blk.0.ssm_in.weight': noise(0, WIDTH, 2 * inner),
    'blk.0.ssm_conv1d.weight': noise(0.3, kernel, inner),
    'blk.0.ssm_conv1d.bias': noise(0, inner),
    'blk.0.ssm_x.weight': noise(0, inner, rank + 2 * state),
    'blk.0.ssm_dt.weight': noise(0, rank, inner),
    'blk.0.ssm_dt.bias': noise(0, inner),
    'blk.0.ssm_a': noise(-0.2, state, inner),
    'blk.0.ssm_d': noise(1, inner),
    'blk.0.ssm_out.weight': noise(0, inner, WIDTH),
  });
}
