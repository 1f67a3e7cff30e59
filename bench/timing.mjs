import { spawnSync } from 'node:child_process';
import Benchmark from 'benchmark';

export function median(values) {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** The seconds of one warm call in the fastest sample, which is how R is timed too. `work` may be asynchronous. */
export async function time(work) {
  const began = performance.now();
  let calls = 0;
  let deferred;
  do {
    const result = work();
    deferred = result instanceof Promise;
    await result;
    calls++;
  } while (performance.now() - began < 1000);
  const fn = deferred ? (turn) => work().then(() => turn.resolve()) : work;
  const benchmark = new Benchmark({ fn, defer: deferred, async: true, maxTime: 1.5, minSamples: calls > 1 ? 7 : 3 });
  await new Promise((resolve, reject) =>
    benchmark
      .on('error', () => reject(benchmark.error))
      .on('complete', resolve)
      .run(),
  );
  return Math.min(...benchmark.stats.sample);
}

/** Runs Node to its end, and returns the seconds taken and what it printed. */
export function runNode(args) {
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 1e9 });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed: ${stderr}`);
  return { seconds: (performance.now() - began) / 1000, stdout, stderr };
}
