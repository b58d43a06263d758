/**
 * Times grammars beside XGrammar (GBNF) and llguidance (Lark), on Llama 3's tokens. Each engine replays the accepted
 * texts of each large grammar once, on a grammar that it has not seen. Takes an optional data folder.
 */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Compiler } from 'tokenrail';
import type { Engine } from '../speed/engines/engine.ts';
import { load as loadLlguidance } from '../speed/engines/llguidance.ts';
import { engineOf } from '../speed/engines/tokenrail.ts';
import { load as loadXGrammar } from '../speed/engines/xgrammar.ts';
import { median, sum } from '../speed/statistics.ts';
import { count, duration, figure, table } from '../support/format.ts';
import { ROOT } from '../support/paths.ts';
import { tokenize } from '../support/tokenize.ts';
import { readTokenizer, TOKENIZERS } from '../support/tokenizers.ts';
import { newVocabulary } from '../support/vocabulary.ts';
import { loadGrammars } from './corpus.ts';

const { eos } = TOKENIZERS.llama3;
const PEERS = {
  gbnf: { name: 'XGrammar', load: loadXGrammar, target: 10 },
  lark: { name: 'llguidance', load: loadLlguidance, target: 2 },
};
/** So that no engine's first grammar pays for compiling the engine's own code. */
const WARM_UP = {
  gbnf: 'root ::= "(" (item (" " item)*)? ")"\nitem ::= root | [a-z]+ | "\'" [^\']* "\'"',
  lark: 'start: "(" item* ")"\nitem: start | "nil" | /[a-z]+/ | /\'[^\']*\'/\n%ignore " "',
  text: "(define (greet name) (list 'Good day, ' name nil (more 'and so on')))",
};
/** XGrammar can take 100 ms a step. After this long on one grammar, its later steps are left out for both. */
const MAX_SECONDS = 2;
const LENGTHS = [1, 10];
/** A short text takes a millisecond, and one collection takes ten. */
const ROUNDS = 5;

/** In microseconds. */
interface Times {
  compile: number;
  firstMask: number;
  steps: number[];
}

/** Undefined if the engine refuses the grammar or one of the texts. */
async function replay(engine: Engine, grammar: string, texts: number[][], mayStop = false): Promise<Times | undefined> {
  const times: Times = { compile: 0, firstMask: 0, steps: [] };
  let start = performance.now();
  let left = 1e6 * MAX_SECONDS;
  const lap = (): number => {
    const before = start;
    start = performance.now();
    return 1000 * (start - before);
  };
  try {
    const compiled = await engine.compileGrammar?.(grammar);
    for (const [index, tokens] of texts.entries()) {
      const sequence = await compiled?.start(tokens.length + 1);
      if (index === 0) times.compile = lap();
      if (!sequence?.allows(tokens[0] ?? eos)) return undefined;
      const firstMask = lap();
      if (index === 0) times.firstMask = firstMask;
      for (const [at, token] of tokens.entries()) {
        sequence.advance(token);
        if (!sequence.allows(tokens[at + 1] ?? eos)) return undefined;
        times.steps.push(lap());
        left -= times.steps[times.steps.length - 1];
        if (left < 0 && mayStop) return times;
      }
      sequence.dispose?.();
    }
    compiled?.dispose?.();
    return times;
  } catch (error) {
    if (engine.isRefusal(error)) return undefined;
    throw error;
  }
}

const tokensOf = (texts: string[]): number[][] =>
  tokenize([{ id: '', schema: '', tests: texts.map((text) => ({ valid: true, text })) }])[0].tests.map(
    ({ tokens }) => tokens,
  );
const mean = (times: number[]): number => sum(times) / times.length;

const data = process.argv[2] ?? join(ROOT, '../shared/data');
if (!existsSync(data)) {
  console.log('Not measured: there is no data folder. docs/conformance.md says what it holds.');
  process.exit();
}
const entries = loadGrammars(data).filter(({ large }) => large);
const allTokens = tokensOf([WARM_UP.text, ...entries.flatMap(({ accept }) => accept)]);
const warmUpTokens = allTokens.splice(0, 1);
const cases = entries.map((entry) => ({ ...entry, texts: allTokens.splice(0, entry.accept.length) }));
const newEngine = (): Engine => engineOf(new Compiler(newVocabulary(), { cacheBytes: 0 }));

for (const dialect of ['gbnf', 'lark'] as const) {
  const { name, load, target } = PEERS[dialect];
  const prepare = await load(readTokenizer('llama3'), eos);
  let peer = await prepare();
  const ours = newEngine();
  for (const engine of [ours, peer])
    if (!(await replay(engine, WARM_UP[dialect], warmUpTokens, true)))
      throw new Error('An engine failed on the warm-up.');
  const rows: string[][] = [];
  const pooled = { own: [] as number[], peer: [] as number[] };
  for (const { id, grammar, texts, confirmedBy } of cases.filter((entry) => entry.dialect === dialect)) {
    const own = await replay(ours, grammar, texts);
    if (!own) throw new Error(`tokenrail failed on ${id}.`);
    // XGrammar refuses an empty first alternative.
    const theirs = dialect === 'gbnf' ? grammar.replace(/::=\s*\|/g, '::= "" |') : grammar;
    const other = dialect === 'gbnf' || confirmedBy.includes(name) ? await replay(peer, theirs, texts, true) : null;
    // A peer that has thrown cannot be used again.
    if (other === undefined) peer = await prepare();
    if (other) own.steps.length = other.steps.length;
    pooled.own.push(...(other ? own.steps : []));
    pooled.peer.push(...(other?.steps ?? []));
    const comparison = other
      ? [duration(mean(other.steps)), `${figure(mean(other.steps) / mean(own.steps))}×`]
      : ['fails', ''];
    rows.push([
      id,
      count(own.steps.length),
      ...[own.compile, own.firstMask, mean(own.steps)].map(duration),
      ...comparison,
    ]);
  }
  console.log(table(['Grammar', 'Steps', 'Compile', 'First mask', 'Mean step', `${name}'s`, 'Faster by'], rows));
  const [own, other] = [mean(pooled.own), mean(pooled.peer)];
  console.log(
    `\nOver the ${count(pooled.own.length)} steps that both engines pass, the mean step is ${duration(own)} against ` +
      `${name}'s ${duration(other)}: ${figure(other / own)}× faster (target: ${target}×).\n`,
  );
}

const GROWING = [
  ['A flat list', 'start: start "," /[0-9]+/ | "0"', (size: number) => `0${',1'.repeat(size)}`],
  ['Nesting', 'root ::= "(" root ")" | [a-z]+', (size: number) => `${'('.repeat(size)}a${')'.repeat(size)}`],
  [
    'Mutual right recursion',
    'start: "1" "," odd | "0"\nodd: "2" "," start',
    (size: number) => `${'1,2,'.repeat(size / 2)}0`,
  ],
] as const;
const rows: string[][] = [];
const ours = newEngine();
for (const [name, grammar, textOf] of GROWING) {
  const totals: number[] = [];
  // The first length compiles the code that only long texts reach.
  for (const tokens of tokensOf([10, ...LENGTHS].map((length) => textOf(1000 * length)))) {
    const rounds: number[] = [];
    while (rounds.length < ROUNDS) rounds.push(sum((await replay(ours, grammar, [tokens]))?.steps ?? [Number.NaN]));
    totals.push(median(rounds));
  }
  rows.push([name, duration(totals[1]), duration(totals[2]), `${figure(totals[2] / totals[1])}×`]);
}
console.log(table(['Unambiguous text', '1,000 items', '10,000 items', 'Ratio'], rows));
