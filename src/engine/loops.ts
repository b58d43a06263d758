/** The characters that a head loops on or survives, as the groups that the trie's summaries are made of. */
import { type CharSet, complement, hasChar, intersect, isSubset, WIDE_SPACES } from '../../fsm/char-set.ts';
import { CaptureHead } from '../../fsm/graph.ts';
import type { Head } from '../../fsm/head.ts';
import { type Reach, reachOf } from '../../fsm/reach.ts';
import { CountedHead, TextHead } from '../../fsm/text-head.ts';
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

/** A head survives up to `room` characters of groups other than `outside`. */
export interface Stretch {
  readonly outside: Groups;
  readonly room: number;
  /** The head's size after any such text, even one that stops inside a character, at most. */
  readonly worst: number;
  /** No longer such text is alive. */
  readonly isExact: boolean;
}

const reaches = new WeakMap<TextHead, { reach: Reach; outside: Groups } | undefined>();

export function stretchOf(head: Head): Stretch | undefined {
  if (head instanceof CaptureHead) return stretchOf(head.base);
  const { base, min, max } = head instanceof CountedHead ? head : { base: head, min: 0, max: Infinity };
  if (!(base instanceof TextHead) || !base.term) return undefined;
  const { isFree, term, loop } = base;
  if (!reaches.has(base)) {
    const reach = reachOf(base.terms, term);
    reaches.set(base, reach && { reach, outside: groupsOutside(intersect(reach.set, base.spelling.plain)) });
  }
  // Under a minimum length, only a loop is known to keep the head alive.
  const known =
    min > 0 && !isFree
      ? loop && { reach: { room: Infinity, bytes: term.bytes }, outside: groupsOutside(loop) }
      : reaches.get(base);
  if (!known) return undefined;
  const { room, bytes } = known.reach;
  return {
    outside: known.outside,
    room: Math.min(room, max - bytes),
    worst: Math.max(head.size, bytes + 1) + PARTIAL_BYTES,
    isExact: isFree,
  };
}
