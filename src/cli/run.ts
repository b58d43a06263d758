/** Picks the command, and turns whatever ends it into a message and an exit code. */

import { ConstraintError } from '../../fsm/errors.ts';
import { version } from '../../package.json';
import { RequestError } from '../generate/request-error.ts';
import { Arguments, type Command, columns, helpFor, usageError } from './arguments.ts';
import { check } from './check.ts';
import { compile } from './compile.ts';
import { inFlags } from './constraint/refusal.ts';
import { EXIT, Failure } from './failure.ts';
import { generate } from './generate.ts';
import { serve } from './serve.ts';
import { type Io, Terminal } from './terminal.ts';

const COMMANDS = new Map<string, Command>(Object.entries({ generate, check, compile, serve }));

const HELP = `Constrained decoding: hold a model's output to a JSON Schema, a regex, choices or a grammar.

Usage: tokenrail <command> [options]

Commands:
${columns([...COMMANDS].map(([name, { summary }]) => [name, summary]))}

Exit codes:
${columns([
  [`${EXIT.ok}`, 'Done'],
  [`${EXIT.mismatch}`, 'The text does not match'],
  [`${EXIT.usage}`, 'The options are wrong'],
  [`${EXIT.refused}`, 'The constraint was refused'],
  [`${EXIT.failed}`, 'A file, the model or the port failed'],
])}

Run "tokenrail <command> --help" for a command's options, or "tokenrail --version".`;

export async function run([name, ...argv]: string[], io: Io): Promise<number> {
  let terminal = new Terminal(io);
  const command = COMMANDS.get(name);
  try {
    if (name === undefined) {
      terminal.warn(HELP);
      return EXIT.usage;
    }
    if (['--help', '-h', 'help'].includes(name)) {
      const topic = COMMANDS.get(argv[0]);
      terminal.print(topic ? helpFor(topic) : HELP);
    } else if (['--version', '-v'].includes(name)) {
      terminal.print(version);
    } else {
      if (!command) usageError(`Unknown command "${name}". The commands are ${[...COMMANDS.keys()].join(', ')}.`);
      const args = new Arguments(argv, command);
      terminal = new Terminal(io, args.has('quiet'));
      if (!args.has('help')) return await command.run(args, terminal, io);
      terminal.print(helpFor(command));
    }
    return EXIT.ok;
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    terminal.warn(error instanceof Failure ? message : inFlags(message));
    if (error instanceof ConstraintError) return EXIT.refused;
    if (error instanceof RequestError) return EXIT.usage;
    if (!(error instanceof Failure)) return EXIT.failed;
    if (error.exitCode === EXIT.usage) terminal.warn(`See "tokenrail ${command ? `${name} ` : ''}--help".`);
    return error.exitCode;
  }
}
