/** How a command ends. */

export const EXIT = { ok: 0, mismatch: 1, usage: 2, refused: 3, failed: 4 } as const;

export class Failure extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is not a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
  EADDRINUSE: 'the port is in use; choose another with --port',
  EADDRNOTAVAIL: 'this machine has no such address',
};

/** A system error in plain words, such as `Cannot read a.json: it is a folder.` */
export function systemFailure(action: string, error: unknown): Failure {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new Failure(EXIT.failed, `Cannot ${action}: ${REASONS[code] ?? message}.`);
}
