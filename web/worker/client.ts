import { MultisiteError } from '../../src/errors';
import type { Progress } from '../../src/parallel/replicates';
import type { Reply, Tasks } from './tasks';

/** The bundle of ./main.ts, put here by the build. Starting a worker from it needs no request. */
declare const WORKER_SOURCE: string;

const address = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));

/** The last worker to finish, whose WebAssembly is compiled already. */
let idle: Worker | undefined;

/** Runs a task in a worker. Aborting ends the worker, which stops even a fit that never yields. */
export function perform<Name extends keyof Tasks>(
  task: Name,
  input: Tasks[Name]['input'],
  signal: AbortSignal,
  onProgress?: (progress: Progress) => void,
): Promise<Tasks[Name]['output']> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const worker = idle ?? new Worker(address);
    idle = undefined;
    const release = (): void => {
      signal.removeEventListener('abort', abort);
      worker.onmessage = worker.onerror = worker.onmessageerror = null;
    };
    const end = (error: unknown): void => {
      release();
      worker.terminate();
      reject(error);
    };
    const abort = (): void => end(signal.reason);
    signal.addEventListener('abort', abort);

    worker.onerror = worker.onmessageerror = () =>
      end(new MultisiteError('WORKER_FAILED', 'The browser stopped the work. It may be short of memory, or forbid Web Workers.'));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ('progress' in data) onProgress?.(data.progress);
      else if ('error' in data) end(new MultisiteError(data.error.code, data.error.message, data.error.option));
      else {
        release();
        idle = worker;
        resolve(data.output as Tasks[Name]['output']);
      }
    };
    worker.postMessage({ task, input });
  });
}
