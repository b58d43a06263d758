/** A source as nodes of a graph. Each part is compiled once, and then placed before whatever follows it. */

import { isBroken, symbolOfSpecial, toBytes } from '../../../fsm/bytes.ts';
import { ConstraintError, tooComplex } from '../../../fsm/errors.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Node, TextCap } from '../../../fsm/graph/node.ts';
import { UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import { textState } from '../../../fsm/lexer/text-state.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import { textWithout } from '../../../fsm/terms/compose.ts';
import { substringTerm } from '../../../fsm/terms/substring.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { compileGrammar, type GrammarSource } from '../../grammar/compile.ts';
import type { GrammarHost, TokenChoice } from '../../grammar/syntax.ts';
import { PatternError } from '../../regex/parse.ts';
import { compileSchema, type SchemaSource } from '../../schema/compile.ts';
import type { ConstraintWarning } from '../../schema/options.ts';
import type { Tables } from '../tables.ts';
import { invalidSource } from './checks.ts';
import { textUntil, textUntilAny } from './free-text.ts';
import { inString } from './in-string.ts';
import { tokenChoice, tokenNamed } from './named-tokens.ts';
import type { CallFrame, Frame } from './source.ts';

/** Makes the node for a part followed by `next`. */
type FramePart = (next: Node) => Node;

type FreeText = Extract<Frame, { freeText: unknown }>['freeText'];

const SUBSTRING_MEMORY_BYTES = 40;

/** How special tokens are spelled: `<|call|>` or `[TOOL_CALLS]`. */
const TOKEN_SHAPE = /(<[^<>\s]+>|\[[A-Z_/]+\])/;

function inSequence(parts: readonly FramePart[]): FramePart {
  return (next) => parts.reduceRight((rest, part) => part(rest), next);
}

function nothingMatches(what: string, path: string | number): ConstraintError {
  return new ConstraintError('unsatisfiable', path, `Unsatisfiable constraint: ${what}.`);
}

export class FrameBuilder {
  /** A grammar can add to them while it is in use. */
  readonly warnings: ConstraintWarning[];
  readonly specials = new Set<number>();
  /** Whether some free text has a limit on its tokens. */
  hasCaps = false;
  readonly #graph: Graph;
  readonly #tables: Tables;
  readonly #terms: Terms;

  constructor(graph: Graph, tables: Tables, warnings: ConstraintWarning[] = []) {
    this.warnings = warnings;
    this.#graph = graph;
    this.#tables = tables;
    this.#terms = tables.lexicon.terms;
  }

  build(frame: Frame): Node {
    return this.#part(frame, true)(this.#graph.end);
  }

  /** @param opensOutput Nothing but fixed text comes before the frame. */
  #part(frame: Frame | CallFrame, opensOutput: boolean): FramePart {
    const graph = this.#graph;
    if ('jsonSchema' in frame) return this.#schema(frame as SchemaSource);
    if ('grammar' in frame) return this.#grammar(frame);
    if ('substring' in frame) return this.#substring(frame.substring);
    if ('regex' in frame) return this.#regex(frame.regex as string, frame.flags);
    if ('choice' in frame) return this.#choice(frame.choice);
    if ('text' in frame) return this.#literal(frame.text);
    if ('stop' in frame) return this.#stop(frame.stop);
    if ('inString' in frame) return this.#inString(frame);
    if ('freeText' in frame) return this.#freeText(frame.freeText, opensOutput);
    if ('repeat' in frame)
      return this.#repeat(this.#part(frame.repeat, opensOutput), frame.min ?? 0, frame.max ?? Infinity);
    if ('sequence' in frame) {
      const firstFree = frame.sequence.findIndex((part) => !('text' in part));
      return inSequence(frame.sequence.map((part, i) => this.#part(part, opensOutput && i <= firstFree)));
    }
    const parts = frame.anyOf.map((part) => this.#part(part, opensOutput));
    if (parts.length === 0) throw nothingMatches('anyOf is empty. Give it a frame', '#');
    return (next) => graph.fork(parts.map((part) => part(next)));
  }

  #warn(warning: ConstraintWarning): void {
    if (this.warnings.every(({ path }) => path !== warning.path)) this.warnings.push(warning);
  }

  #schema(source: SchemaSource): FramePart {
    const { value, warnings } = compileSchema(this.#graph, this.#tables.lexicon, source, (text) => this.#special(text));
    for (const warning of warnings) this.#warn(warning);
    return (next) => value.before(next);
  }

  #grammar(source: GrammarSource): FramePart {
    const [graph, tables] = [this.#graph, this.#tables];
    const choices = new Map<string, TokenChoice>();
    const host: GrammarHost = {
      graph,
      terms: this.#terms,
      schema: (jsonSchema) => this.#schema({ ...source, jsonSchema }),
      tokenNamed: (text) => tokenNamed(tables, text),
      tokens: (ranges, specialsOnly = false) => {
        const key = `${ranges} ${specialsOnly}`;
        if (!choices.has(key)) choices.set(key, tokenChoice(graph, tables, ranges, specialsOnly, this.specials));
        return choices.get(key) as TokenChoice;
      },
      warn: (path, message, code = 'unsatisfiable') => this.#warn({ code, path, message }),
    };
    return compileGrammar(host, source);
  }

  #substring(text: string): FramePart {
    this.#graph.fixedMemoryBytes += SUBSTRING_MEMORY_BYTES * text.length;
    return this.#text(substringTerm(this.#terms, text));
  }

  #regex(source: string, flags: string | undefined): FramePart {
    try {
      return this.#text(this.#tables.lexicon.regex(source, flags));
    } catch (error) {
      if (error instanceof ConstraintError && error.code === 'limit')
        throw tooComplex('its automaton grows past the limit', 0);
      if (!(error instanceof PatternError)) throw error;
      const title =
        error.code === 'limit' ? 'Regex too large' : error.code === 'invalid' ? 'Invalid regex' : 'Unsupported regex';
      throw new ConstraintError(error.code, error.offset, `${title} at offset ${error.offset}: ${error.message}.`);
    }
  }

  #text(term: Term, cap?: TextCap): FramePart {
    const lexer = textState(this.#terms, UTF8, term);
    if (!lexer) throw nothingMatches('no text matches the regex. Check its classes and lookaheads', 0);
    return (next) => {
      const node = this.#graph.lexeme(lexer, next);
      node.cap = cap;
      node.follow = { bytes: [], beyond: next };
      return node;
    };
  }

  #choice(choices: readonly string[]): FramePart {
    if (choices.length === 0) throw nothingMatches('the list of choices is empty. Give it at least one', '#');
    const broken = choices.findIndex(isBroken);
    if (broken >= 0) {
      throw new ConstraintError(
        'invalid',
        `#/${broken}`,
        `Invalid choice at #/${broken}: it holds half of a surrogate pair. Remove it.`,
      );
    }
    const words = WordState.of([...new Set(choices)].map(toBytes));
    this.#graph.fixedMemoryBytes += 200 * choices.length;
    return (next) => this.#graph.anyWord(words, next);
  }

  #literal(text: string): FramePart {
    const token = this.#special(text);
    return token === undefined ? this.#choice([text]) : (next) => this.#graph.special(symbolOfSpecial(token), next);
  }

  #stop(text: string): FramePart {
    const { specialTokens, eosTokenIds } = this.#tables.vocabulary;
    return eosTokenIds.includes(specialTokens.get(text) ?? -1)
      ? inSequence([])
      : this.#repeat(this.#literal(text), 0, 1);
  }

  #inString({ inString: frame, strings, path }: Extract<CallFrame, { inString: unknown }>): FramePart {
    try {
      return inString(this.#graph, strings, (graph) => {
        const builder = new FrameBuilder(graph, this.#tables, this.warnings);
        const root = builder.build(frame);
        if (builder.specials.size > 0) throw invalidSource('#', 'a string cannot hold a special token');
        return root;
      });
    } catch (error) {
      if (!(error instanceof ConstraintError)) throw error;
      // A regex stands in a rule, which shifts its columns.
      const isRegex = /^start: \/.*\/$/.test((frame as GrammarSource).grammar);
      throw new ConstraintError(
        error.code,
        path,
        `In ${path}${isRegex ? ', read as start: /…/' : ''}: ${error.message}`,
      );
    }
  }

  /** The special token with this text, which the output may then hold. */
  #special(text: string): number | undefined {
    const { specialTokens, eosTokenIds } = this.#tables.vocabulary;
    const token = specialTokens.get(text);
    if (token === undefined) return undefined;
    if (eosTokenIds.includes(token)) {
      throw new ConstraintError(
        'invalid',
        '#',
        `Invalid frame at #: ${text} ends the output, so nothing can name it. Use another tag.`,
      );
    }
    this.specials.add(token);
    return token;
  }

  #freeText({ without = [], until, maxTokens }: FreeText, opensOutput: boolean): FramePart {
    const terms = this.#terms;
    if (until === undefined && maxTokens !== undefined) {
      const message = 'The maxTokens of a freeText without until is ignored. Give it until, or limit the whole output.';
      this.#warn({ code: 'invalid', path: '#/freeText/maxTokens', message });
    }
    if (until === undefined) return this.#text(textWithout(terms, without));
    const cap = maxTokens ? { maxTokens, countsOpening: opensOutput } : undefined;
    this.hasCaps ||= cap !== undefined;
    if (typeof until !== 'string') return this.#untilAny(until, without, maxTokens === 0, cap);
    if (maxTokens === 0) return this.#literal(until);
    if (!this.#tables.vocabulary.specialTokens.has(until)) return this.#text(textUntil(terms, until, without), cap);
    const [text, close] = [this.#text(textWithout(terms, [...without, until]), cap), this.#literal(until)];
    return (next) => text(close(next));
  }

  #untilAny(markers: readonly string[], without: readonly string[], isEmpty: boolean, cap?: TextCap): FramePart {
    if (!Array.isArray(markers) || markers.length === 0 || !markers.every((text) => text && typeof text === 'string'))
      throw invalidSource('#', 'until must be a text, or a list of texts that are not empty');
    const terms = this.#terms;
    const { specialTokens } = this.#tables.vocabulary;
    const plain: string[] = [];
    const options: FramePart[] = [];
    for (const marker of markers) {
      const pieces = specialTokens.has(marker) ? [marker] : marker.split(TOKEN_SHAPE).filter(Boolean);
      if (!isEmpty && !pieces.some((piece: string) => specialTokens.has(piece))) plain.push(marker);
      else {
        const text = isEmpty ? [] : [this.#text(textWithout(terms, [...without, ...markers]), cap)];
        options.push(inSequence([...text, ...pieces.map((piece: string) => this.#literal(piece))]));
      }
    }
    if (plain.length > 0) options.push(this.#text(textUntilAny(terms, plain, [...without, ...markers]), cap));
    return (next) => this.#graph.fork(options.map((option) => option(next)));
  }

  #repeat(body: FramePart, min: number, max: number): FramePart {
    const graph = this.#graph;
    const { bytesToFinish } = body(graph.end);
    if (bytesToFinish === 0 && max > 1)
      throw new ConstraintError(
        'invalid',
        '#',
        'Invalid frame at #: a repeated part may be empty. Make it take a character.',
      );
    const after = (count: number, next: Node): Node => {
      if (count === max) return next;
      const node: Node = graph.lazy(Math.max(0, min - count) * bytesToFinish + next.bytesToFinish, () => [
        body(count >= min && max === Infinity ? node : after(count + 1, next)),
        ...(count >= min ? [next] : []),
      ]);
      return node;
    };
    return (next) => after(0, next);
  }
}
