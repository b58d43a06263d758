/** A `fetch` that keeps a hub's files in the Cache API, since they are too large for the browser's own cache. */

export async function cachedFetch(url: string, init: RequestInit): Promise<Response> {
  const cache = await globalThis.caches?.open('tokenrail-playground').catch(() => undefined);
  const kept = await cache?.match(url);
  if (kept) return kept;
  const response = await fetch(url, init);
  // A full disk only means another download next time.
  if (response.ok) cache?.put(url, response.clone()).catch(() => {});
  return response;
}
