/** Installs the groups that a project of vitest.config.ts names. */

import type {} from 'vitest';
import type { TestProject } from 'vitest/node';
import { installExtras } from './install.ts';

declare module 'vitest' {
  interface ProvidedContext {
    extras: string[];
  }
}

export default function setup(project: TestProject): void {
  installExtras(project.getProvidedContext().extras);
}
