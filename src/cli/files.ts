/** Reads files as people save them, and writes them without risk to what was there. */

import { randomUUID } from 'node:crypto';
import { readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { EXIT, Failure, systemFailure } from './failure.ts';
import { type Io, position } from './terminal.ts';

export const displayName = (path: string) => (path === '-' ? 'standard input' : path);

/** The path `-` is standard input. */
export async function readBytes(path: string, io: Io): Promise<Buffer> {
  try {
    return await (path === '-' ? buffer(io.stdin) : readFile(path));
  } catch (error) {
    throw systemFailure(`read ${displayName(path)}`, error);
  }
}

/** The file's text, without a byte-order mark and with `\n` for each line break. */
export async function readText(path: string, io: Io): Promise<string> {
  return decodeText(await readBytes(path, io), path);
}

export function decodeText(bytes: Buffer, path: string): string {
  const encoding = detectEncoding(bytes);
  const decode = (fatal: boolean) => {
    const text = encoding.startsWith('utf-32')
      ? decodeUtf32(bytes, encoding)
      : new TextDecoder(encoding, { fatal }).decode(bytes);
    return text.replace(/^\ufeff+/, '').replace(/\r+\n|\r/g, '\n');
  };
  try {
    return decode(true);
  } catch {
    // A legacy code page cannot be told from its bytes, and a wrong guess would change the schema's strings.
    const text = encoding.startsWith('utf-32') ? '' : decode(false);
    const { line, column } = position(text, text.indexOf('\ufffd'));
    const problem = `this is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
    throw new Failure(EXIT.failed, `${displayName(path)}:${line}:${column}: ${problem}`);
  }
}

/** By the byte-order mark, or else by where an ASCII first character leaves its zero bytes. */
function detectEncoding([a, b, c, d]: Uint8Array): string {
  if (a === 0 && b === 0 && d > 0) return 'utf-32be';
  const littleEndian = (a === 0xff && b === 0xfe) || (a > 0 && b === 0);
  if (littleEndian) return c === 0 && d === 0 ? 'utf-32le' : 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b > 0) ? 'utf-16be' : 'utf-8';
}

function decodeUtf32(bytes: Buffer, encoding: string): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    text += String.fromCodePoint(encoding === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  }
  return text;
}

/** Writes beside the target and renames, so a failure leaves the old file whole. */
export async function replaceFile(path: string, bytes: Uint8Array): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  const temporary = `${target}.${randomUUID()}.tmp`;
  try {
    // A device or a pipe is written to, never replaced.
    if (existing && !existing.isFile()) return await writeFile(path, bytes);
    await writeFile(temporary, bytes, { flag: 'wx', mode: existing?.mode, flush: true });
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw systemFailure(`write ${path}`, error);
  }
}

export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([first, second].map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && b !== undefined && a.ino === b.ino && a.dev === b.dev;
}
