/**
 * Where the trie kernels keep things. One block of memory holds a vocabulary's bytes, its trie and the rows of the
 * lexer states that walk it. Places are indexes of 32-bit integers, unless their name says bytes.
 */

/** The integers of a prefix of the trie. It is named by the index of its first, which is its last byte. */
export const PREFIX_INTS = 11;
/** The empty prefix of whole tokens. */
export const ROOT_PREFIX = 0;
/** Its own tokens are the entries from `SUBTREE_START` to `OWN_END`, and those further below run on to `SUBTREE_END`. */
export const SUBTREE_START = 1;
export const OWN_END = 2;
export const SUBTREE_END = 3;
/** The groups of characters in its subtree's tokens after their first byte, as two words. */
export const GROUPS_BELOW_LOW = 4;
export const GROUPS_BELOW_HIGH = 5;
/** The most bytes below it. */
export const BYTES_BELOW = 6;
/** Its length in bytes. A walk leaves out a prefix whose depth is negated. */
export const DEPTH = 7;
/** 0 until it is opened; then its children run from here to `CHILDREN_END`. */
export const FIRST_CHILD = 8;
export const CHILDREN_END = 9;
/** An entry holds a token. This far after it stands where its suffix starts among the bytes; 0 for whole tokens. */
export const ENTRY_TO_START = 10;

/** The header, after the root. It starts with the place of a byte for each token: the group of its first. */
export const FIRST_GROUPS_AT = 11;
export const TOKEN_COUNT = 12;
export const WORD_COUNT = 13;
export const OFFSETS_AT = 14;
export const FACTS_AT = 15;
/** A byte for each token: its characters, up to `MANY_CHARS`. */
export const CHAR_COUNTS_AT = 16;
/** The tokens that a walk found, as a bitset where they are too many for the list. */
export const FOUND_BITS_AT = 17;
export const ROWS_AT = 18;
/** The unused memory runs from here to `END`. */
export const FREE_AT = 19;
export const END = 20;
/** What a walk gives beside its tokens. */
export const FOUND_HASH = 21;
export const FOUND_MAX_BYTES = 22;
export const FOUND_HAS_BITS = 23;
/** The group of each ASCII character. */
export const ASCII_GROUPS_AT = 24;
export const BUCKETS_AT = ASCII_GROUPS_AT + 128;
export const BUCKET_COUNT = 514;
export const FOUND_LIST_AT = BUCKETS_AT + BUCKET_COUNT;
export const MAX_FOUND_LISTED = 2048;
export const TOKEN_BYTES_AT = FOUND_LIST_AT + MAX_FOUND_LISTED + 2;

/** A token's facts: its groups after an ASCII first byte, as two words. */
export const FACT_INTS = 2;
export const MANY_CHARS = 255;

/** Groups of characters beyond those of ASCII. */
export const WIDE_CHAR = 60;
/** Spaces and line breaks beyond ASCII, which `.` and `\S` leave out. */
export const WIDE_SPACE = 61;
/** A token ends inside a character. */
export const PARTIAL = 62;
/** Bytes that are not UTF-8, and tokens without bytes. */
export const BROKEN = 63;
/** A token that stops inside a character leaves up to this many bytes of it to write. */
export const PARTIAL_BYTES = 3;

/** A lexer state's row: some facts, then for each byte the number of the next row, in 16 bits. */
export const ROW_ACCEPTS = 0;
export const ROW_BYTES_TO_FINISH = 1;
/** The groups that it does not loop on, and how many bytes it loops for; -1 for none. */
export const ROW_OUTSIDE_LOW = 2;
export const ROW_OUTSIDE_HIGH = 3;
export const ROW_MAX_LOOP_BYTES = 4;
export const ROW_TARGETS = 5;
export const ROW_INTS = ROW_TARGETS + 128;
/** The first row numbers stand for no row. */
export const UNKNOWN_ROW = 0;
export const DEAD_ROW = 1;
/** The end of a lexeme that cannot go on. */
export const DONE_ROW = 2;

/** What a walk gives in place of a count of tokens. */
export const TOO_MANY_TO_LIST = -1;
export const OUT_OF_ROOM = -2;
