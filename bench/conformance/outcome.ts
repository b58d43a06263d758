/** What a conformance check can find. */

/** Shortfalls are allowed where the baseline lists them. */
const SHORTFALLS = ['refused', 'too-strict', 'disputed', 'unchecked', 'split-differs'] as const;
/** Faults break a promise of the engine, and no baseline excuses them. */
const FAULTS = ['accepted-invalid', 'invalid-output', 'unfinished', 'timeout', 'crash'] as const;

export const STATUSES = ['pass', ...SHORTFALLS, ...FAULTS] as const;
export type Status = (typeof STATUSES)[number];

export interface Verdict {
  status: Status;
  /** The same words for all failures that are alike, to count them by. */
  reason?: string;
  detail?: string;
  /** Instances whose label both the engine and Ajv disagree with. */
  disputes?: string[];
  /** Summed over a section. */
  counts?: Record<string, number>;
}

export interface Outcome extends Verdict {
  id: string;
}

export const isFault = ({ status }: Verdict): boolean => (FAULTS as readonly Status[]).includes(status);

/** The gravest verdict, and the first among equals. */
export const worstOf = (verdicts: Verdict[]): Verdict =>
  verdicts.find(isFault) ??
  verdicts.find(({ status }) => status !== 'pass' && status !== 'disputed') ??
  verdicts.find(({ status }) => status === 'disputed') ?? { status: 'pass' };
