/** The demo's three tasks. Each has a check written without tokenrail, to judge outputs by. */

import type { ConstraintSource } from 'tokenrail';
import { z } from 'zod';

export interface Task {
  title: string;
  /** The constraint, as it is shown. */
  shown: string;
  constraint: ConstraintSource;
  /** The first is shown, and all take turns in the comparison. */
  prompts: string[];
  isValid(text: string): boolean;
}

const person = z.strictObject({
  name: z.string().max(40),
  age: z.int().min(0).max(120),
  job: z.string().max(30),
  city: z.string().max(30),
});
const date = /\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])/;
const sentiments = ['positive', 'negative', 'neutral'];

function isPerson(text: string): boolean {
  try {
    return person.safeParse(JSON.parse(text)).success;
  } catch {
    return false;
  }
}

export const TASKS: Task[] = [
  {
    title: 'JSON Schema',
    shown: '{ name: string, age: integer from 0 to 120, job: string, city: string }',
    constraint: { jsonSchema: person },
    prompts: [
      'Maya Lindqvist, 34, works as a nurse in Porto.',
      'Tomas Reyes is a 58-year-old pilot from Nairobi.',
      'In Geneva we met Ingrid Moreau, a florist aged 41.',
      'At 27, Hugo Brandt moved to Osaka to work as an engineer.',
      'Our new chef, Nadia Haddad, is 45 and comes from Tunis.',
    ].map((sentence) => `Extract name, age, job and city as JSON: ${sentence}`),
    isValid: isPerson,
  },
  {
    title: 'Regex',
    shown: String(date),
    constraint: { regex: date },
    prompts: [
      'The launch is set for the 3rd of March 2031.',
      'She was born on July 19, 1987.',
      'The invoice is due by 30 November 2029.',
      'On February 2nd, 2004 the shop opened.',
      'We moved in on 14 August 2016.',
    ].map((sentence) => `Write the date as YYYY-MM-DD: ${sentence}`),
    isValid: (text) => new RegExp(`^${date.source}$`).test(text),
  },
  {
    title: 'Choice',
    shown: sentiments.join(' | '),
    constraint: { choice: sentiments },
    prompts: [
      'The soup was cold and the waiter was rude.',
      'The view was really lovely. Five stars.',
      'The hotel was okay. Nothing special.',
      'This keyboard is excellent.',
      'The plot was boring. Never again.',
    ].map((review) => `Is this review positive, negative or neutral? ${review}`),
    isValid: (text) => sentiments.includes(text),
  },
];
