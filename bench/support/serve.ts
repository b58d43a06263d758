/** The child's side of isolated.ts: the first message sets the worker up, and each later one is a task. */

export function serve<Setup, Task>(setUp: (setup: Setup) => Promise<(task: Task) => unknown>): void {
  let handle: ((task: Task) => unknown) | undefined;
  process.on('disconnect', () => process.exit());
  process.on('message', async (message) => {
    try {
      const result = handle && (await handle(message as Task));
      handle ??= await setUp(message as Setup);
      process.send?.({ result });
    } catch (error) {
      process.send?.({ status: 'crash', detail: (error instanceof Error && error.stack) || String(error) });
    }
  });
}
