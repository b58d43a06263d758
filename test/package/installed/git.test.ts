import { pathToFileURL } from 'node:url';
import { it } from 'vitest';
import { ROOT } from '../support.ts';
import { addPackages, createApp, expectCoreToRun, expectModelToRun, install } from './app.ts';

const app = createApp();

// npm clones the last commit, installs its development dependencies and runs `prepare`.
it('installs from a git URL, and runs', async () => {
  await addPackages(app, 'onnxruntime-node');
  await install(app, `git+${pathToFileURL(ROOT)}`);
  await expectCoreToRun(app);
  await expectModelToRun(app);
});
