/** Prints a constraint's automaton as Mermaid, or as DOT with the argument `dot`. */
import { Compiler } from 'tokenrail';
import { vocabulary } from './toy-runtime.ts';

const constraint = new Compiler(vocabulary).compile({ regex: '-?(0|[1-9][0-9]*)' });
console.log(constraint.draw({ format: process.argv[2] === 'dot' ? 'dot' : 'mermaid' }));
