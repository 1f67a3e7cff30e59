import type { Command } from 'commander';
import { type WorkerOptions, workerOptions } from '../../batch/options';
import { addFlags, readFlags } from '../flags';

const SIGNALS = ['SIGINT', 'SIGTERM'];

async function run(command: Command): Promise<void> {
  const { startWorker } = await import('../../batch');
  const { safeText } = await import('../../report/terminal');
  const log = (message: string): void => console.error(safeText(message));
  const worker = await startWorker({ ...readFlags(command, workerOptions), log } as WorkerOptions);
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      for (const signal of SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of SIGNALS) process.on(signal, stop);
  });
  log('Finishing the jobs in hand. Press Ctrl-C again to leave them to other workers.');
  await worker.close();
}

export function define(command: Command): void {
  addFlags(command, workerOptions);
  command.action(() => run(command));
}
