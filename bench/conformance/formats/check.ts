/** Everything that is checked for one chat template, with its markers as special tokens and as ordinary ones. */

import { AssertionError, equal } from 'node:assert';
import { Sampler } from 'tokenrail';
import type { Verdict } from '../outcome.ts';
import { checkChat, checkReasoning, checkRoundTrip, checkSchema } from './conversations.ts';
import { familyOf, type Template } from './family.ts';
import { checkProperties } from './properties.ts';

/** `FORMAT_TOOLS=100` searches further. */
const TOOLS_EACH = Number(process.env.FORMAT_TOOLS ?? 4);

export async function checkTemplate(entry: Template): Promise<Verdict> {
  const counts: Record<string, number> = {};
  const sampler = new Sampler({ seed: entry.template.length });
  for (const areSpecial of entry.call ? [true, false] : [true]) {
    const family = familyOf(entry, areSpecial);
    try {
      for (const check of [checkChat, checkSchema, checkReasoning]) await check(family);
      const format = await checkRoundTrip(family);
      equal(format === 'json', !entry.call, `The format is ${format}.`);
      for (const [name, count] of Object.entries(checkProperties(family, format, TOOLS_EACH, () => sampler.random())))
        counts[name] = (counts[name] ?? 0) + count;
    } catch (error) {
      if (!(error instanceof AssertionError)) throw error;
      return {
        status: 'invalid-output',
        detail: `With ${areSpecial ? 'special' : 'ordinary'} markers: ${error.message}`,
      };
    }
  }
  return { status: 'pass', counts };
}
