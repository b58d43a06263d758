/** A command's options: one table gives both the parser and the help. */

import { parseArgs } from 'node:util';
import { EXIT, Failure } from './failure.ts';
import type { Io, Terminal } from './terminal.ts';

/** An option with a `value`, its name in the help, takes one; the others are switches. */
export type Options = Record<string, { value?: string; short?: string; multiple?: boolean; help: string }>;

export interface Command {
  summary: string;
  usage: string;
  maxPositionals: number;
  options: Options;
  run(args: Arguments, terminal: Terminal, io: Io): Promise<number>;
}

const COMMON_OPTIONS: Options = {
  quiet: { short: 'q', help: 'Show no progress or notes' },
  help: { short: 'h', help: 'Show this help' },
};

export function usageError(message: string): never {
  throw new Failure(EXIT.usage, message);
}

export class Arguments {
  readonly positionals: string[] = [];
  private readonly values = new Map<string, string[]>();

  constructor(argv: string[], command: Command) {
    const table = { ...command.options, ...COMMON_OPTIONS };
    const options = Object.fromEntries(
      Object.entries(table).map(([name, { value, short }]) => {
        return [name, { type: value ? ('string' as const) : ('boolean' as const), ...(short && { short }) }];
      }),
    );
    // Strict parsing would refuse values that start with a dash, such as the regex -?\d+.
    for (const token of parseArgs({ args: argv, options, strict: false, tokens: true }).tokens) {
      if (token.kind === 'positional') this.positionals.push(token.value);
      if (token.kind !== 'option') continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(table, name)) usageError(`Unknown option ${rawName}.`);
      const nextIsOption = !inlineValue && value?.startsWith('--') && Object.hasOwn(table, value.slice(2));
      if (table[name].value && (value === undefined || nextIsOption)) usageError(`${rawName} needs a value.`);
      if (!table[name].value && value !== undefined) usageError(`${rawName} takes no value.`);
      if (table[name].value && !table[name].multiple && this.has(name)) usageError(`${rawName} is given twice.`);
      this.values.set(name, [...this.list(name), value ?? '']);
    }
    const extra = this.positionals[command.maxPositionals];
    if (extra !== undefined) usageError(`Unexpected argument "${extra}". Put text that has spaces in quotes.`);
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  list(name: string): string[] {
    return this.values.get(name) ?? [];
  }

  string(name: string): string | undefined {
    return this.list(name)[0];
  }

  oneOf<const Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    const value = this.string(name) as Value | undefined;
    return value === undefined || values.includes(value) ? value : usageError(`--${name} takes ${values.join(', ')}.`);
  }

  number(name: string, min: number, max = Infinity): number | undefined {
    return this.numbers(name, min, max, false)[0];
  }

  integer(name: string, min: number, max = Infinity): number | undefined {
    return this.numbers(name, min, max, true)[0];
  }

  numbers(name: string, min: number, max: number, whole: boolean): number[] {
    return this.list(name).map((text) => {
      const value = text.trim() === '' ? Number.NaN : Number(text);
      if (value >= min && value <= max && (whole ? Number.isSafeInteger(value) : Number.isFinite(value))) return value;
      const range = max < Infinity ? `from ${min} to ${max}` : `of at least ${min}`;
      return usageError(`--${name} takes ${whole ? 'a whole number' : 'a number'} ${range}, not "${text}".`);
    });
  }
}

export function helpFor(command: Command): string {
  const rows = Object.entries({ ...command.options, ...COMMON_OPTIONS }).map(([name, { value, short, help }]) => {
    return [`${short ? `-${short},` : '   '} --${name}${value ? ` <${value}>` : ''}`, help];
  });
  return `${command.summary}.\n\nUsage: tokenrail ${command.usage}\n\nOptions:\n${columns(rows)}`;
}

export function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}
