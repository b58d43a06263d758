/** A block of memory with the trie kernels over it: as wasm, which needs no warm-up, or else as their twin. */
import { TRIE_BASE64 } from './binary.ts';
import * as twin from './kernels.ts';
import { type Host, withMemory } from './memory.ts';

export type { Host };

export interface TrieMemory {
  readonly buffer: ArrayBuffer;
  readonly kernels: typeof twin;
}

const PAGE_BYTES = 65536;

let compiled: WebAssembly.Module | undefined;
let unavailable = false;

/** Throws where wasm with SIMD can't run. */
export function wasmMemory(bytes: number, host: Host): TrieMemory {
  compiled ??= new WebAssembly.Module(decode(TRIE_BASE64));
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { exports } = new WebAssembly.Instance(compiled, {
    env: { memory },
    memory: { learn: host.learn, exit: host.exit },
  });
  return { buffer: memory.buffer, kernels: exports as unknown as typeof twin };
}

export function twinMemory(bytes: number, host: Host): TrieMemory {
  const buffer = new ArrayBuffer(bytes);
  const memory = { ints: new Int32Array(buffer), halves: new Uint16Array(buffer), bytes: new Uint8Array(buffer), host };
  const bound = Object.entries(twin).map(([name, kernel]) => [
    name,
    (...args: never[]) => withMemory(memory, () => (kernel as (...args: never[]) => unknown)(...args)),
  ]);
  return { buffer, kernels: Object.fromEntries(bound) };
}

export function fastestMemory(bytes: number, host: Host): TrieMemory {
  try {
    if (!unavailable) return wasmMemory(bytes, host);
  } catch {
    // Each attempt to compile may send a policy violation report, so there is only one.
    unavailable = !compiled;
  }
  return twinMemory(bytes, host);
}

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
