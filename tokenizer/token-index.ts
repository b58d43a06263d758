/** Finds a token by its bytes: an open-addressing hash table over the flat token table, about 8 bytes a token. */
import type { TokenTable } from './token-table.ts';

export class TokenIndex {
  readonly table: TokenTable;
  /** Token ids, or -1. */
  private readonly slots: Int32Array;

  /** Of tokens with the same bytes the first wins. Byte-fallback tokens are left out: they are a last resort. */
  constructor(table: TokenTable, byteTokens: Int32Array) {
    const { bytes, offsets } = table;
    this.table = table;
    this.slots = new Int32Array(2 << (32 - Math.clz32(offsets.length))).fill(-1);
    for (let id = 0; id < offsets.length - 1; id++) {
      if (offsets[id] === offsets[id + 1] || byteTokens[bytes[offsets[id]]] === id) continue;
      const slot = this.slotOf(bytes, offsets[id], offsets[id + 1]);
      if (this.slots[slot] < 0) this.slots[slot] = id;
    }
  }

  /** The token that spells `text[start .. end]`, or -1. */
  find(text: Uint8Array, start: number, end: number): number {
    return this.slots[this.slotOf(text, start, end)];
  }

  private slotOf(text: Uint8Array, start: number, end: number): number {
    const { bytes, offsets } = this.table;
    let hash = 0x811c9dc5 | 0;
    for (let i = start; i < end; i++) hash = Math.imul(hash ^ text[i], 0x01000193);
    for (hash ^= hash >>> 15; ; hash++) {
      const slot = hash & (this.slots.length - 1);
      const id = this.slots[slot];
      if (id < 0) return slot;
      if (offsets[id + 1] - offsets[id] !== end - start) continue;
      const shift = offsets[id] - start;
      let i = start;
      while (i < end && text[i] === bytes[i + shift]) i++;
      if (i === end) return slot;
    }
  }
}
