import { describe, expect, test } from 'vitest';
import { balance, mediation, sensitivity } from '../../src/index';
import { BASE, simulateTrial } from './support';

const rows = simulateTrial(71, { sites: 10 });

describe.each([
  ['permutations', mediation, { permutations: 30 }, 30],
  ['bootstrap draws', mediation, { bootstrap: 30 }, 30],
  ['covariates', balance, {}, 6],
  ['changes', sensitivity, { add: 'x3' }, 3],
])('%s', (stage, run, extra, total) => {
  const options = { ...BASE, ...extra, threads: 1 };

  test('progress rises to the total', async () => {
    const seen = [];
    await run(rows, { ...options, onProgress: (progress) => seen.push(progress) });
    expect(seen.length).toBeGreaterThan(1);
    expect(seen.every(({ done }, k) => k === 0 || done > seen[k - 1].done)).toBe(true);
    expect(seen.at(-1)).toEqual({ stage, done: total, total });
  });

  test('an abort that arrives as an event stops the work early', async () => {
    const controller = new AbortController();
    let reached = 0;
    const onProgress = ({ done }) => {
      reached = done;
      setImmediate(() => controller.abort());
    };
    await expect(run(rows, { ...options, signal: controller.signal, onProgress })).rejects.toMatchObject({ name: 'AbortError' });
    expect(reached).toBeLessThan(total);
  });
});
