/**
 * Recent responses and their output items, by id, for clients that send an id in place of the text.
 * An item is an entry of its own: a long chat names its early items in every turn, and so keeps them.
 */

import { ApiError } from '../errors.ts';

type Item = Record<string, unknown>;
type StoredResponse = { response: { id: string; output: (Item & { id: string })[] }; input: Item[] };

const ENTRY_BYTES = 200;

/** A string takes at most two bytes a character. */
const bytesOf = (json: string) => ENTRY_BYTES + 2 * json.length;

export class ResponseStore {
  /** The most JSON that one request's references may stand for. */
  readonly maxReferencedChars: number;
  /** JSON texts, the least recently used first. */
  private readonly entries = new Map<string, string>();
  private readonly maxBytes: number;
  private bytes = 0;

  constructor(maxBytes: number, maxReferencedChars: number) {
    this.maxBytes = maxBytes;
    this.maxReferencedChars = maxReferencedChars;
  }

  get keepsAny(): boolean {
    return this.maxBytes > 0;
  }

  addItems(items: StoredResponse['response']['output']): void {
    for (const item of items) this.add(item.id, JSON.stringify(item));
  }

  /** @param input The whole conversation before its output, without the instructions. */
  addResponse(response: StoredResponse['response'], input: Item[]): void {
    this.add(response.id, JSON.stringify({ response, input }));
  }

  itemJson(id: string, param: string): string {
    const json = id.startsWith('resp_') ? undefined : this.use(id);
    return json ?? notKept('item', id, 400, param, 'item_not_found');
  }

  /** All that was said up to the end of this response. */
  conversation(id: string, param: string): Item[] {
    const { input, response } = this.stored(id) ?? notKept('response', id, 400, param, 'previous_response_not_found');
    return [...input, ...response.output];
  }

  retrieve(id: string): StoredResponse['response'] {
    return (this.stored(id) ?? notKept('response', id, 404, undefined, 'response_not_found')).response;
  }

  delete(id: string): object {
    for (const item of this.retrieve(id).output) this.remove(item.id);
    this.remove(id);
    return { id, object: 'response.deleted', deleted: true };
  }

  private stored(id: string): StoredResponse | undefined {
    const json = id.startsWith('resp_') ? this.use(id) : undefined;
    return json && JSON.parse(json);
  }

  private use(id: string): string | undefined {
    const json = this.entries.get(id);
    if (json !== undefined) this.add(id, json);
    return json;
  }

  private add(id: string, json: string): void {
    this.remove(id);
    if (bytesOf(json) > this.maxBytes) return;
    this.entries.set(id, json);
    this.bytes += bytesOf(json);
    for (const oldest of this.entries.keys()) {
      if (this.bytes <= this.maxBytes) break;
      this.remove(oldest);
    }
  }

  private remove(id: string): void {
    const json = this.entries.get(id);
    if (json !== undefined) this.bytes -= bytesOf(json);
    this.entries.delete(id);
  }
}

function notKept(what: string, id: string, status: number, param: string | undefined, code: string): never {
  const why = 'Only recent responses are kept, in memory, and none that was made with store: false';
  const wayOut = param ? ' Send the whole conversation as input; the AI SDK does so under store: false.' : '';
  throw new ApiError(status, `The ${what} with id '${id.slice(0, 100)}' was not found. ${why}.${wayOut}`, {
    param,
    code,
  });
}
