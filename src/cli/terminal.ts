/** All that the command prints. Text from a file or a model never reaches a terminal as a control sequence. */

interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

export interface Io {
  stdin: AsyncIterable<Uint8Array> & { isTTY?: boolean };
  stdout: Output;
  stderr: Output;
  env: Record<string, string | undefined>;
  /** From this call on, Ctrl-C aborts the signal and no longer ends the process. */
  interrupted(): AbortSignal;
}

/** Control characters but tab and line feed, and the marks that reorder text. */
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** The escapes are JSON's, so printed JSON keeps its value. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const LOG_INTERVAL_MS = 2000;

export class Terminal {
  private readonly io: Io;
  private readonly quiet: boolean;
  private showsProgress = false;
  private lastProgress = -Infinity;

  constructor(io: Io, quiet = false) {
    this.io = io;
    this.quiet = quiet;
  }

  /** A model's output: exact in a pipe or a file, escaped on a terminal. */
  data(text: string): void {
    this.clearProgress();
    this.io.stdout.write(this.io.stdout.isTTY ? printable(text) : text);
  }

  /** A line of the command's result. */
  print(line: string): void {
    this.data(`${printable(line)}\n`);
  }

  warn(line: string): void {
    this.clearProgress();
    this.io.stderr.write(`${printable(line)}\n`);
  }

  note(line: string): void {
    if (!this.quiet) this.warn(line);
  }

  /** One line that is rewritten on a terminal, and a line every few seconds in a log. */
  progress(line: string): void {
    if (this.quiet) return;
    const { stderr } = this.io;
    if (stderr.isTTY) {
      stderr.write(`\r\x1b[K${printable(line).slice(0, (stderr.columns || 80) - 1)}`);
      this.showsProgress = true;
    } else if (performance.now() - this.lastProgress >= LOG_INTERVAL_MS) {
      this.lastProgress = performance.now();
      this.warn(line);
    }
  }

  clearProgress(): void {
    if (this.showsProgress) this.io.stderr.write('\r\x1b[K');
    this.showsProgress = false;
  }
}

export function position(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length, column: [...lines[lines.length - 1]].length + 1 };
}

const EXCERPT_REACH = 40;

/** The line around `offset`, with a caret under it. */
export function excerpt(text: string, offset: number): string {
  const show = (part: string) => printable(part).replaceAll('\t', ' ');
  const before =
    text
      .slice(Math.max(0, offset - EXCERPT_REACH), offset)
      .split('\n')
      .at(-1) ?? '';
  const [after] = text.slice(offset, offset + EXCERPT_REACH).split('\n');
  return `  ${show(before)}${show(after)}\n  ${' '.repeat([...show(before)].length)}^`;
}
