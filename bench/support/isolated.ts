/** Runs tasks in a child process, so that a hang or a crash costs one task and not the run. See serve.ts. */

import { type ChildProcess, fork, type Serializable } from 'node:child_process';
import { once } from 'node:events';

export interface Failure {
  status: 'timeout' | 'crash';
  detail: string;
}

const SETUP_SECONDS = 120;
const STDERR_KEPT = 2000;

export class Isolated<Task, Result> {
  readonly #script: string;
  readonly #setup: unknown;
  readonly #nodeFlags: string[];
  #child: ChildProcess | undefined;
  #stderr = '';

  constructor(script: string, setup: unknown, nodeFlags: string[] = []) {
    this.#script = script;
    this.#setup = setup;
    this.#nodeFlags = nodeFlags;
  }

  /** After a failure, the next task gets a new process. Setting one up does not count against `seconds`. */
  async run(task: Task, seconds: number): Promise<Result | Failure> {
    const child = this.#child ?? (await this.#start());
    const reply = await this.#ask(child, task, seconds);
    if ('result' in reply) return reply.result as Result;
    this.#kill();
    return reply;
  }

  /** Lets the process end by itself, which is when Node writes a CPU profile. */
  async close(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    if (!child?.connected) return;
    const exited = once(child, 'exit');
    child.disconnect();
    await exited;
  }

  async #start(): Promise<ChildProcess> {
    const child = fork(this.#script, {
      execArgv: this.#nodeFlags,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.#child = child;
    this.#stderr = '';
    child.stderr?.on('data', (chunk) => {
      this.#stderr = (this.#stderr + chunk).slice(-STDERR_KEPT);
    });
    const reply = await this.#ask(child, this.#setup, SETUP_SECONDS);
    if ('result' in reply) return child;
    this.#kill();
    throw new Error(`A worker could not start: ${reply.detail}`);
  }

  #kill(): void {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }

  #ask(child: ChildProcess, message: unknown, seconds: number): Promise<{ result: unknown } | Failure> {
    return new Promise((resolve) => {
      const settle = (reply: { result: unknown } | Failure) => {
        clearTimeout(timer);
        child.off('message', settle).off('close', onClose);
        resolve(reply);
      };
      const onClose = (code: number | null, signal: string | null) =>
        settle({ status: 'crash', detail: `The process ended with ${signal ?? code}.\n${this.#stderr}` });
      const timer = setTimeout(
        () => settle({ status: 'timeout', detail: `No answer in ${seconds} s` }),
        seconds * 1000,
      );
      child.on('message', settle).on('close', onClose);
      // A failed send means that the process is gone, which `onClose` reports.
      child.send(message as Serializable, () => {});
    });
  }
}
