/** Whether a head that loops on some characters takes a whole subtree of the trie, judged by the subtree's summary. */
import { type CharSet, complement, hasChar, isSubset, WIDE_SPACES } from '../../fsm/char-set.ts';
import { BROKEN, GROUP_OF_ASCII, PARTIAL, WIDE, WIDE_SPACE } from '../../tokenizer/byte-groups.ts';

/** Groups of characters, as the trie's summaries have them. */
export interface Groups {
  readonly low: number;
  readonly high: number;
}

export const PARTIAL_BIT = 1 << PARTIAL;
/** A token that stops inside a character leaves up to this many bytes of it to write. */
export const PARTIAL_BYTES = 3;

const WIDE_CHARS = /* @__PURE__ */ complement([0, 0x80, ...WIDE_SPACES]);
const outside = new WeakMap<CharSet, Groups>();

function groupsWhere(isAscii: (char: number) => boolean, wide: boolean, wideSpace: boolean): Groups {
  const words = [0, (wide ? (1 << WIDE) | PARTIAL_BIT : 0) | (wideSpace ? 1 << WIDE_SPACE : 0) | (1 << BROKEN)];
  for (let char = 0; char < 0x80; char++)
    if (isAscii(char)) words[GROUP_OF_ASCII[char] >> 5] |= 1 << GROUP_OF_ASCII[char];
  return { low: words[0], high: words[1] };
}

/** The groups that hold any character outside the set. */
export function groupsOutside(set: CharSet): Groups {
  let groups = outside.get(set);
  if (!groups) {
    groups = groupsWhere((char) => !hasChar(set, char), !isSubset(WIDE_CHARS, set), !isSubset(WIDE_SPACES, set));
    outside.set(set, groups);
  }
  return groups;
}

/** The groups in which any of these bytes can start a character. */
export function groupsOfBytes(bytes: CharSet): Groups {
  const isWide = (bytes.at(-1) ?? 0) > 0x80;
  return groupsWhere((byte) => hasChar(bytes, byte), isWide, isWide);
}
