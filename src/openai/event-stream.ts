/** Sends events as a server-sent stream, at the pace of the reader. */

export interface ServerEvent {
  name?: string;
  /** Sent as JSON, unless it is a string. */
  data: unknown;
}

/** A reader that stalls for this long gets the rest buffered, so that it cannot hold a place in the queue for ever. */
const PATIENCE_MS = 5000;

/** `events` is always run to its end or closed, so its `finally` blocks run. Cancelling the body aborts `abort`. */
export function eventStream(events: AsyncIterable<ServerEvent>, abort: AbortController): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  let wake = () => {};
  abort.signal.addEventListener('abort', () => wake(), { once: true });

  const readerCatchesUp = () =>
    new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS, false);
      wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });

  async function pump(controller: ReadableStreamDefaultController<Uint8Array>) {
    let keepsUp = true;
    for await (const { name, data } of events) {
      abort.signal.throwIfAborted();
      const text = typeof data === 'string' ? data : JSON.stringify(data);
      controller.enqueue(encoder.encode(`${name ? `event: ${name}\n` : ''}data: ${text}\n\n`));
      if (keepsUp && (controller.desiredSize ?? 0) <= 0) keepsUp = await readerCatchesUp();
    }
    controller.close();
  }

  return new ReadableStream(
    {
      start: (controller) => void pump(controller).catch((error) => controller.error(error)),
      pull: () => wake(),
      cancel: () => abort.abort(),
    },
    { highWaterMark: 8 },
  );
}
