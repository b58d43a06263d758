/**
 * A frame inside a string, as a custom tool's grammar stands in a call. The frame reads a line break where the output
 * has `\n`, so it gets a graph of its own, and each state of that graph is one state of the string's lexer.
 */

import { BACKSLASH, type Bytes, SPACE, toBytes } from '../../../fsm/bytes.ts';
import { ConstraintError } from '../../../fsm/errors.ts';
import { Graph } from '../../../fsm/graph/graph.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import { leaveLexeme, passNode } from '../../../fsm/graph/short-way.ts';
import {
  canEnd,
  maxBytesToFinish,
  type State,
  stateBefore,
  stateKey,
  stepState,
  threadsOf,
} from '../../../fsm/graph/state.ts';
import { CachingLexerState, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { escaping } from '../../schema/lexemes/quoting.ts';
import { endsOf, type StringSpelling } from '../../schema/lexemes/spelling.ts';

const STATE_MEMORY_BYTES = 900;

/** How bytes are written in one kind of string. `tail` is an unfinished escape, or what could begin its end. */
interface Codec {
  /** The byte for the frame, or '' for none yet, and the next tail. Undefined where the byte cannot stand. */
  read(tail: Bytes, byte: Bytes): [byte: Bytes, tail: Bytes] | undefined;
  /** The bytes that an unfinished escape can still stand for. */
  meanings(tail: Bytes): Bytes[];
  /** The rest of the string for this text, or undefined if it cannot hold it. */
  write(tail: Bytes, text: Bytes): Bytes | undefined;
}

function escapeCodec(quote: string): Codec {
  const chars = [...Array(SPACE).keys(), BACKSLASH].map((char) => String.fromCharCode(char)).concat(quote);
  const escapes = new Map(chars.map((char) => [char, escaping(quote).encode(char)]));
  const meanings = (tail: Bytes): Bytes[] => (tail ? chars.filter((char) => escapes.get(char)?.startsWith(tail)) : []);
  return {
    meanings,
    read(tail, byte) {
      // Templates write the line breaks of a single-quoted string as they are.
      if (!tail && (!escapes.has(byte) || (quote === "'" && byte < ' '))) return [byte, ''];
      const [char] = meanings(tail + byte);
      return char === undefined ? undefined : escapes.get(char) === tail + byte ? [char, ''] : ['', tail + byte];
    },
    write: (tail, text) =>
      [...text]
        .map((byte) => escapes.get(byte) ?? byte)
        .join('')
        .slice(tail.length),
  };
}

function rawCodec(spellings: readonly StringSpelling[]): Codec {
  const ends = spellings.flatMap(endsOf).map(toBytes);
  const own = endsOf(spellings[0]).map(toBytes);
  const endsEarly = (text: Bytes): boolean =>
    ends.some((end) => {
      for (let at = Math.max(0, text.length - end.length); at < text.length; at++) {
        const isBegun = end.startsWith(text.slice(at));
        const rest = end.slice(text.length - at);
        if (isBegun && own.some((next) => next.startsWith(rest) || rest.startsWith(next))) return true;
      }
      return text.includes(end);
    });
  return {
    meanings: () => [],
    read(tail, byte) {
      let text = tail + byte;
      if (ends.some((end) => text.endsWith(end))) return undefined;
      while (!ends.some((end) => end.startsWith(text))) text = text.slice(1);
      return [byte, text];
    },
    write: (tail, text) => (endsEarly(tail + text) ? undefined : text),
  };
}

function shortText(graph: Graph, state: State): Bytes {
  if (canEnd(state)) return '';
  const thread = threadsOf(state).reduce((a, b) => (maxBytesToFinish(b) < maxBytesToFinish(a) ? b : a));
  let [text, node] = thread.lexer ? leaveLexeme(thread.node, thread.lexer) : ['', thread.node];
  while (node.kind !== 'end') {
    const [bytes, next] = passNode(graph, node);
    text += bytes;
    node = next;
  }
  return text;
}

class InStringState extends CachingLexerState {
  readonly #closing: Bytes;
  readonly #next: (byte: number) => LexerState | null;

  constructor(closing: Bytes, next: (byte: number) => LexerState | null) {
    super();
    this.#closing = closing;
    this.#next = next;
    this.bytesToFinish = closing.length;
    this.accepting = closing === '';
  }

  closing(): Bytes {
    return this.#closing;
  }

  protected compute(byte: number): LexerState | null {
    return this.#next(byte);
  }
}

/**
 * The text between a string's marks.
 * @param spellings The string's own, then the others that open as it does.
 * @param build Makes the frame's nodes in the graph that it is given.
 */
export function inString(
  outer: Graph,
  spellings: readonly StringSpelling[],
  build: (graph: Graph) => Node,
): (next: Node) => Node {
  const graph = new Graph();
  const root = stateBefore(build(graph));
  const codec = spellings[0].escapes ? escapeCodec(spellings[0].close) : rawCodec(spellings);
  const lexers = new Map<string, LexerState | null>();
  const step = (state: State, byte: Bytes): State | null => stepState(graph, state, byte.charCodeAt(0));

  const closingOf = (state: State, tail: Bytes): Bytes | undefined => {
    const meanings = codec.meanings(tail);
    if (meanings.length === 0) return codec.write(tail, shortText(graph, state));
    const char = meanings.findLast((byte) => step(state, byte));
    return char && codec.write(tail, char + shortText(graph, step(state, char) as State));
  };
  const lexerAt = (state: State, tail: Bytes): LexerState | null => {
    const key = `${stateKey(state)} ${tail}`;
    let lexer = lexers.get(key);
    if (lexer === undefined) {
      const closing = closingOf(state, tail);
      const next = (byte: number): LexerState | null => {
        const read = codec.read(tail, String.fromCharCode(byte));
        const onward = read && (read[0] ? step(state, read[0]) : state);
        return onward ? lexerAt(onward, read[1]) : null;
      };
      lexer = closing === undefined ? null : new InStringState(closing, next);
      lexers.set(key, lexer);
      outer.memoryBytes += STATE_MEMORY_BYTES + key.length + (closing?.length ?? 0) + graph.memoryBytes;
      graph.memoryBytes = 0;
    }
    return lexer;
  };

  const start = lexerAt(root, '');
  if (!start) {
    const why = `its shortest text would end the string at ${JSON.stringify(spellings[0].close)}. Change it`;
    throw new ConstraintError('unsupported', '#', `Unsupported grammar at #: ${why}.`);
  }
  outer.fixedMemoryBytes += graph.fixedMemoryBytes;
  outer.onForget(() => {
    for (const lexer of [start, ...lexers.values()]) lexer?.forget();
    lexers.clear();
    graph.forget();
  });
  return (next) => {
    const node = outer.lexeme(start, next);
    node.follow = { bytes: [], beyond: next };
    return node;
  };
}
