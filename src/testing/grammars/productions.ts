/** Reads the core of GBNF and Lark into plain productions. It shares no code with the engine's readers. */

/** The name of a rule, or a test of one character. */
export type Atom = string | RegExp;
export type Productions = Map<string, Atom[][]>;

export interface PlainGrammar {
  readonly productions: Productions;
  /** In Lark, the rules that are lexemes, and those of them that are lazy or ignored. */
  readonly terminals: Set<string>;
  readonly lazy: Set<string>;
  readonly ignored: Set<string>;
}

const COUNTS = String.raw`[*+?]|\{\d*,? ?\d*\}`;
const STRING = String.raw`"(?:\\.|[^"\\])*"`;
const CLASS = String.raw`\[(?:\\.|[^\]\\])*\]`;
const ESCAPE = String.raw`\\(?:x\w{2}|u\w{4}|U\w{8}|.)`;
const WORDS = {
  gbnf: new RegExp(String.raw`#[^\n]*|[\w-]+\s*::=|${STRING}|${CLASS}|${COUNTS}|[\w-]+|\S`, 'gsu'),
  lark: new RegExp(
    String.raw`(?://|#)[^\n]*|%ignore|[\w-]+(?:\[lazy\])?\s*:|${STRING}(?:\.\.${STRING})?|/(?:\\.|[^/\\])+/|${COUNTS}|\w[\w-]*|\S`,
    'gsu',
  ),
  regex: new RegExp(`${CLASS}|${ESCAPE}|${COUNTS}|.`, 'gsu'),
};
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

function unsupported(word: string | undefined): TypeError {
  return new TypeError(
    `The plain recogniser cannot read ${word ?? 'the end of the grammar'}. It takes the core syntax only.`,
  );
}

/** Each character of a string or a class as a RegExp escape, but for a hyphen that is written bare. */
function spelled(text: string, keepsHyphens = false): string[] {
  return (text.match(new RegExp(`${ESCAPE}|.`, 'gsu')) ?? []).map((written) => {
    if (written === '-' && keepsHyphens) return written;
    if (/^\\[xuU]./.test(written)) return `\\u{${written.slice(2)}}`;
    if (/^\\[^\Wnrt]/.test(written)) throw unsupported(written);
    const char = written[0] === '\\' ? (CONTROLS[written[1]] ?? written.slice(1)) : written;
    return `\\u{${char.codePointAt(0)?.toString(16)}}`;
  });
}

const oneOf = (members: string): RegExp => new RegExp(`[${members}]`, 'u');

export function readProductions(text: string, dialect: 'gbnf' | 'lark'): PlainGrammar {
  const grammar: PlainGrammar = { productions: new Map(), terminals: new Set(), lazy: new Set(), ignored: new Set() };
  const { productions, terminals } = grammar;
  const anonymous = (bodies: Atom[][]): string => {
    const name = `#${productions.size}`;
    productions.set(name, bodies);
    return name;
  };
  const isHead = (word: string): boolean => /^[\w-].*[:=]$|^%ignore$/s.test(word);

  function repeated(atom: Atom, counts: string): Atom {
    const [min, max = min] =
      { '*': ['0', ''], '+': ['1', ''], '?': ['0', '1'] }[counts] ?? counts.slice(1, -1).split(',');
    let more = anonymous([[]]);
    if (max === '') productions.get(more)?.push([more, atom]);
    else for (let count = Number(min); count < Number(max); count++) more = anonymous([[], [atom, more]]);
    return anonymous([[...Array(Number(min)).fill(atom), more]]);
  }

  /** @param isLexed It stands in a rule of Lark, where each string or regex is a lexeme. */
  function alternatives(words: string[], syntax: keyof typeof WORDS, isLexed: boolean): Atom[][] {
    const lexeme = (bodies: Atom[][]): string => {
      const name = anonymous(bodies);
      if (isLexed) terminals.add(name);
      return name;
    };
    const atom = (word: string): Atom => {
      if (word === '(' || word === '[') {
        const inner = alternatives(words, syntax, isLexed);
        if (words.shift() !== (word === '(' ? ')' : ']')) throw unsupported(word);
        return anonymous(word === '(' ? inner : [[], ...inner]);
      }
      if (word === '.') return oneOf(syntax === 'gbnf' ? '^' : '^\\n');
      if (word[0] === '[') {
        const negation = word[1] === '^' ? '^' : '';
        return oneOf(negation + spelled(word.slice(1 + negation.length, -1), true).join(''));
      }
      if (syntax === 'regex' && !/^[*+?^$]/.test(word)) return oneOf(spelled(word)[0]);
      const [, from, to] = /^"(\\?.)"\.\."(\\?.)"$/su.exec(word) ?? [];
      if (from) return lexeme([[oneOf(`${spelled(from)}-${spelled(to)}`)]]);
      if (/^"./s.test(word)) return lexeme([spelled(word.slice(1, -1)).map(oneOf)]);
      if (/^\/./s.test(word)) return lexeme(alternatives(word.slice(1, -1).match(WORDS.regex) ?? [], 'regex', false));
      if (/^[\w-]+$/.test(word)) return word;
      throw unsupported(word);
    };
    const bodies: Atom[][] = [[]];
    while (words.length > 0 && words[0] !== ')' && (syntax === 'regex' || (words[0] !== ']' && !isHead(words[0])))) {
      const word = words.shift() as string;
      const body = bodies[bodies.length - 1];
      if (word === '|') bodies.push([]);
      else if (body.length > 0 && /^[*+?]$|^\{.+\}$/.test(word)) body.push(repeated(body.pop() as Atom, word));
      else body.push(atom(word));
    }
    return bodies;
  }

  const words = (text.match(WORDS[dialect]) ?? []).filter((word) => !/^(#|\/\/)/.test(word));
  while (words.length > 0) {
    const head = words.shift() as string;
    if (!isHead(head)) throw unsupported(head);
    const name = head === '%ignore' ? anonymous([]) : (head.match(/[\w-]+/) as string[])[0];
    if (head === '%ignore') grammar.ignored.add(name);
    if (head.includes('[lazy]')) grammar.lazy.add(name);
    if (dialect === 'lark' && /^%|^_*[A-Z]|\[/.test(head)) terminals.add(name);
    productions.set(name, alternatives(words, dialect, dialect === 'lark' && !terminals.has(name)));
  }
  for (const atom of [...productions.values()].flat(2))
    if (typeof atom === 'string' && !productions.has(atom)) throw unsupported(`the undefined name ${atom}`);
  return grammar;
}
