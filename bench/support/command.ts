/** What both commands need to read their flags and to end with a plain message. */

import { printable } from './format.ts';

export function listFlag<Name extends string>(flag: string, value: string | undefined, names: readonly Name[]): Name[] {
  const chosen = value?.split(',') ?? names;
  const unknown = chosen.find((name) => !names.includes(name as Name));
  if (unknown !== undefined) throw new Error(`--${flag} has no "${unknown}". Choose from ${names.join(', ')}.`);
  return names.filter((name) => chosen.includes(name));
}

export function numberFlag<Fallback>(flag: string, value: string | undefined, fallback: Fallback): number | Fallback {
  if (value === undefined) return fallback;
  if (!/^[1-9]\d{0,5}$/.test(value))
    throw new Error(`--${flag} takes a whole number from 1 to 999999, not "${value}".`);
  return Number(value);
}

export async function runCommand(main: () => Promise<void>): Promise<void> {
  // Exiting, unlike dying of the signal, removes the temporary build.
  process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
  try {
    await main();
  } catch (error) {
    console.error(printable(error instanceof Error ? error.message : String(error)));
    process.exit(1);
  }
}
