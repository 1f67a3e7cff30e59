// What #thread-pool means in Node. It is built as CommonJS, so that both import and require can load it.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Platform, Thread } from './messages';

async function start(): Promise<Thread> {
  const { Tinypool } = await import('tinypool');
  // A pool cannot address one of its threads, and each must be sent the data exactly once: hence a pool per thread.
  const pool = new Tinypool({
    filename: join(__dirname, 'multisite-thread.js'),
    name: 'serve',
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: 2,
    // The caller's flags, such as --input-type, can stop a worker from loading.
    execArgv: [],
  });
  const waiting = new Set<(error: Error) => void>();
  let death: Error | undefined;
  const die = (error: Error): void => {
    if (death) return;
    death = error;
    for (const reject of waiting) reject(error);
    pool.destroy().catch(() => {});
  };
  pool.on('error', die);
  // tinypool notices a thread that throws, but would wait for ever on one that exits.
  pool.threads[0].on('exit', (code: number) => die(new Error(`it exited with code ${code}`)));
  return {
    send: (request) =>
      new Promise((resolve, reject) => {
        if (death) return reject(death);
        waiting.add(reject);
        pool
          .run(request)
          .then(resolve, die)
          .finally(() => waiting.delete(reject));
      }),
    stop: () => die(new Error('it was stopped')),
  };
}

export const platform: Platform | null = { cores: availableParallelism(), start };
