/** Lists the files that an ONNX graph keeps its weights in. It skips over the protobuf's fields and decodes no tensor. */

type Message = 'model' | 'graph' | 'node' | 'attribute' | 'tensor' | 'entry';

/** For each message of onnx.proto that can hold a tensor, the numbers of the fields that lead to one. */
const NESTED: Record<Exclude<Message, 'entry'>, Record<number, Message>> = {
  model: { 7: 'graph' },
  graph: { 1: 'node', 5: 'tensor' },
  node: { 5: 'attribute' },
  attribute: { 5: 'tensor', 6: 'graph', 10: 'tensor', 11: 'graph' },
  tensor: { 13: 'entry' },
};

const LENGTH_DELIMITED = 2;
const FIXED_WIDTHS: Record<number, number> = { 1: 8, 5: 4 };

/** A message's length-delimited fields. Stops at malformed input, which the runtime then reports. */
function* fieldsOf(bytes: Uint8Array): Generator<[number, Uint8Array]> {
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let scale = 1; at < bytes.length; scale *= 128) {
      const byte = bytes[at++];
      value += (byte & 127) * scale;
      if (byte < 128) break;
    }
    return value;
  };
  while (at < bytes.length) {
    const tag = varint();
    const wireType = tag & 7;
    if (wireType === LENGTH_DELIMITED) {
      const length = varint();
      yield [tag >>> 3, bytes.subarray(at, at + length)];
      at += length;
    } else if (wireType === 0) varint();
    else at += FIXED_WIDTHS[wireType] ?? bytes.length;
  }
}

export function externalDataPaths(model: Uint8Array): string[] {
  const paths = new Set<string>();
  const decoder = new TextDecoder();
  const pending: [Message, Uint8Array][] = [['model', model]];
  for (const [message, bytes] of pending) {
    if (message === 'entry') {
      const entry = new Map(fieldsOf(bytes));
      if (decoder.decode(entry.get(1)) === 'location') paths.add(decoder.decode(entry.get(2)));
      continue;
    }
    for (const [field, content] of fieldsOf(bytes)) {
      const nested = NESTED[message][field];
      if (nested) pending.push([nested, content]);
    }
  }
  return [...paths];
}
