/** Reads a model's files, from disk or over HTTP, with progress. Every place is a URL; a path is a `file:` URL. */

import type { Config } from '../model-config.ts';
import type { LoadOptions } from './options.ts';

/** What differs between Node and a browser in reaching a file. */
export interface FileSystem {
  /** Resolves what the caller wrote, against the working directory or the page. */
  locate(location: string | URL): URL;
  disk?: {
    path(url: URL): string;
    /** Undefined when there is no such file. */
    size(url: URL): Promise<number | undefined>;
    read(url: URL): Promise<Uint8Array>;
    exists(url: URL): boolean;
  };
}

export function asFolder(url: URL): URL {
  const folder = new URL(url);
  if (!folder.pathname.endsWith('/')) folder.pathname += '/';
  return folder;
}

/** A relative path inside a folder. The folder's query, which may hold a signature or a version, is kept. */
export function inFolder(folder: URL, path: string): URL {
  const url = new URL(path.split(/[\\/]/).map(encodeURIComponent).join('/'), folder);
  url.search = folder.search;
  return url;
}

export class Files {
  readonly system: FileSystem;
  private readonly options: LoadOptions;
  /** The HTTP status of each URL that counted as absent, for error messages. */
  private readonly statuses = new Map<string, string>();

  constructor(system: FileSystem, options: LoadOptions) {
    this.system = system;
    this.options = options;
  }

  /** A place as an error message names it, without credentials or query. */
  describe(url: URL): string {
    const disk = this.diskOf(url);
    if (disk) return disk.path(url);
    const status = this.statuses.get(url.href);
    return `${url.protocol}//${url.host}${url.pathname}${status ? ` (${status})` : ''}`;
  }

  /** Only a folder on disk can be known to be missing. */
  isMissingFolder(url: URL): boolean {
    return this.diskOf(url)?.exists(url) === false;
  }

  /** Undefined when there is no such file. */
  async bytes(url: URL): Promise<Uint8Array | undefined> {
    this.options.signal?.throwIfAborted();
    const disk = this.diskOf(url);
    if (!disk) return this.download(url);
    if ((await disk.size(url)) === undefined) return undefined;
    const bytes = await disk.read(url);
    this.report(url, bytes.length, bytes.length);
    return bytes;
  }

  /** Like `bytes`, but leaves a file on disk unread, for a runtime that opens paths itself. */
  async pathOrBytes(url: URL): Promise<string | Uint8Array | undefined> {
    const disk = this.diskOf(url);
    if (!disk) return this.bytes(url);
    const size = await disk.size(url);
    if (size === undefined) return undefined;
    this.report(url, size, size);
    return disk.path(url);
  }

  async text(url: URL): Promise<string | undefined> {
    const bytes = await this.bytes(url);
    return bytes && new TextDecoder().decode(bytes);
  }

  async json(url: URL): Promise<Config | undefined> {
    const text = await this.text(url);
    try {
      return text === undefined ? undefined : JSON.parse(text);
    } catch (cause) {
      throw new Error(`${this.describe(url)} is not valid JSON: ${(cause as Error).message}`, { cause });
    }
  }

  private diskOf(url: URL): FileSystem['disk'] {
    return url.protocol === 'file:' ? this.system.disk : undefined;
  }

  private report(url: URL, loaded: number, total: number | undefined): void {
    this.options.onProgress?.({ file: url.pathname.slice(url.pathname.lastIndexOf('/') + 1), loaded, total });
  }

  private async download(url: URL): Promise<Uint8Array | undefined> {
    const { signal, fetch = globalThis.fetch } = this.options;
    try {
      const response = await fetch(url.href, { signal });
      // Object stores answer 403 for a missing key, and development servers answer with their index page.
      const isPage = response.ok && response.headers.get('content-type')?.startsWith('text/html');
      if (response.ok && !isPage) return await this.readBody(url, response);
      response.body?.cancel().catch(() => {});
      if (!isPage && response.status !== 404 && response.status !== 403) throw new Error(`HTTP ${response.status}`);
      this.statuses.set(url.href, isPage ? 'an HTML page' : `HTTP ${response.status}`);
      return undefined;
    } catch (cause) {
      signal?.throwIfAborted();
      throw new Error(`Could not download ${this.describe(url)}: ${(cause as Error).message}`, { cause });
    }
  }

  /** Fills one buffer where the length is known, so that large weights are not held twice. */
  private async readBody(url: URL, response: Response): Promise<Uint8Array> {
    const stated = Number(response.headers.get('content-length')) || 0;
    let bytes = new Uint8Array(stated);
    let loaded = 0;
    const reader = response.body?.getReader();
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
      this.options.signal?.throwIfAborted();
      const end = loaded + chunk.value.length;
      if (end > bytes.length) {
        const grown = new Uint8Array(Math.max(end, Math.ceil(bytes.length * 1.5)));
        grown.set(bytes);
        bytes = grown;
      }
      bytes.set(chunk.value, loaded);
      loaded = end;
      // A compressed response states its compressed length, which the content outgrows.
      if (loaded !== stated) this.report(url, loaded, loaded < stated ? stated : undefined);
    }
    this.report(url, loaded, loaded);
    return bytes.subarray(0, loaded);
  }
}
