// Apart from the code that runs them, so that the command can list its flags without loading that.
import * as v from 'valibot';
import type { Data } from '../data/to-table';
import { runOptions } from '../options/common';
import { nameSchema } from '../options/kinds';
import { type Given, kind, optional, required } from '../options/option';

const path = kind('value', 'a path', nameSchema);
const address = kind('value', 'an address such as redis://host:6379', v.string());
const tables = v.custom<Record<string, Data>>((given) => typeof given === 'object' && !Array.isArray(given));
const callback = <Callback>() =>
  kind(
    'code',
    'a function',
    v.custom<Callback>((given) => typeof given === 'function'),
  );

export const batchOptions = {
  output: optional(path, 'the JSON Lines file that gets each result as it comes, and lets a stopped run go on'),
  directory: optional(path, "the folder that the jobs' paths start from"),
  data: optional(kind('code', 'an object of tables', tables), 'data in memory, by the names that jobs give as their file'),
  threads: { ...runOptions.threads, help: 'how many jobs to run at once; by default all cores, when there is enough to do' },
  queue: optional(address, 'run the jobs on the workers of this Redis server, as redis://host:6379'),
  signal: runOptions.signal,
  onProgress: runOptions.onProgress,
  onWaiting: optional(callback<() => void>(), 'is called once if the queue has no workers'),
};

export type BatchOptions = Given<typeof batchOptions>;

export const workerOptions = {
  queue: required(address, 'the Redis server, as redis://host:6379'),
  threads: { ...runOptions.threads, help: 'how many jobs to run at once; by default one for each core' },
  log: optional(callback<(message: string) => void>(), 'is told what the worker is doing'),
};

export type WorkerOptions = Given<typeof workerOptions>;
