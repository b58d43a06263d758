/** An automaton over bytes as a Mermaid or DOT diagram. */
import { isByte, specialOfSymbol } from '../../../fsm/bytes.ts';
import { ConstraintError } from '../../../fsm/errors.ts';
import { canEnd } from '../../../fsm/graph/state.ts';
import type { Automaton } from '../automaton.ts';
import { Explorer } from './explorer.ts';

export interface DrawOptions {
  /** `'mermaid'` by default. */
  format?: 'mermaid' | 'dot';
  /** A larger automaton is refused. 200 by default. */
  maxStates?: number;
}

function nameOf(symbol: number): string {
  if (!isByte(symbol)) return `token ${specialOfSymbol(symbol)}`;
  const char = String.fromCharCode(symbol);
  return /[!-~]/.test(char) ? char : `0x${symbol.toString(16).padStart(2, '0')}`;
}

function labelOf(symbols: readonly number[]): string {
  const starts = symbols.filter((symbol, i) => symbols[i - 1] !== symbol - 1);
  const ends = symbols.filter((symbol, i) => symbols[i + 1] !== symbol + 1);
  return starts.map((start, i) => nameOf(start) + (start === ends[i] ? '' : `-${nameOf(ends[i])}`)).join(' ');
}

export function draw(automaton: Automaton, { format = 'mermaid', maxStates = 200 }: DrawOptions): string {
  if (format !== 'mermaid' && format !== 'dot') throw new RangeError("The format of a drawing is 'mermaid' or 'dot'.");
  const isDot = format === 'dot';
  const explorer = new Explorer(automaton, automaton.text);
  const lines = isDot ? ['digraph {', 'rankdir=LR'] : ['flowchart LR'];
  automaton.begin();
  for (let index = explorer.next; index !== undefined; index = explorer.next) {
    const state = explorer.states[index];
    if (explorer.states.length > maxStates) {
      const advice = "Raise maxStates, or draw a smaller constraint: whitespace: 'compact' saves the most";
      throw new ConstraintError('limit', '#', `The automaton has over ${maxStates} states. ${advice}.`);
    }
    if (isDot) lines.push(`${index} [shape=${canEnd(state) ? 'doublecircle' : 'circle'}]`);
    else lines.push(canEnd(state) ? `s${index}(((${index})))` : `s${index}((${index}))`);
    for (const [target, symbols] of explorer.expand()) {
      // Anything that either language could read as markup is written as a character reference.
      const label = labelOf(symbols.sort((a, b) => a - b)).replace(
        /[^a-zA-Z\d -]/g,
        (char) => `${isDot ? '&' : ''}#${char.charCodeAt(0)};`,
      );
      lines.push(isDot ? `${index} -> ${target} [label="${label}"]` : `s${index} -->|"${label}"| s${target}`);
    }
  }
  return `${lines.join('\n  ')}\n${isDot ? '}\n' : ''}`;
}
