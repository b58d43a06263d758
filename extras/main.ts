/** `npm run extras [group...]`: installs the named groups, or all of them. */

import { extraGroups, installExtras } from './install.ts';

const named = process.argv.slice(2);
try {
  installExtras(named.length > 0 ? named : extraGroups());
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
