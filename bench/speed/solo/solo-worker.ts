/** Runs one of the measurements that involve no peer, in a process of its own. */

import { serve } from '../../support/serve.ts';
import type { TokenizedCase } from '../../support/tokenize.ts';
import { measureCache } from './cache.ts';
import { measureCliffs } from './cliffs.ts';
import { measureLoading } from './loading.ts';
import { measureMemory } from './memory.ts';
import { measureScaling } from './scaling.ts';

const SECTIONS = {
  cache: measureCache,
  loading: measureLoading,
  memory: measureMemory,
  scaling: measureScaling,
  cliffs: measureCliffs,
};

export type SoloSection = keyof typeof SECTIONS;

serve(async (section: SoloSection) => (cases: TokenizedCase[]) => SECTIONS[section](cases));
