import { expect, test } from 'vitest';
import { power, tidy } from '../src';
import { runAnalysis } from '../src/methods/catalog';
import { demo } from '../src/methods/demos';

async function resultOf(analysis) {
  const { data, options } = demo(analysis);
  return runAnalysis(analysis, data, { ...options, threads: 1 });
}

test.each([
  ['impacts', 'average', (result) => result.average],
  ['complierEffects', 'average', (result) => result.average],
  ['mediation', 'indirect', (result) => result.augmented.effects.indirect],
  ['effectiveness', 'average', (result) => result.populationAverage],
  ['principalEffects', 'low', (result) => result.estimators.corrected.low],
  ['ecometric', 'recommended', (result) => result.estimates.latent],
  ['lmm', 'intercept', (result) => result[result.recommended].intercept],
])('%s gives rows of one shape, by the recommended estimator', async (analysis, term, recommended) => {
  const result = await resultOf(analysis);
  const rows = tidy(result);
  const { estimate, se, pValue, interval, df } = recommended(result);
  expect(rows).toContainEqual({ term, estimate, se, pValue, interval, df });
  for (const row of rows) expect(Object.keys(row)).toEqual(['term', 'estimate', 'se', 'pValue', 'interval', 'df']);

  const stored = JSON.stringify(result);
  expect(tidy(JSON.parse(stored))).toEqual(rows);
  rows[0].interval[0] = 99;
  expect(JSON.stringify(result)).toBe(stored);
});

test('a calculation has no rows, and what is no result is refused', async () => {
  const pending = power({ sites: 30, size: 80 });
  expect(tidy(await pending)).toEqual([]);
  expect(() => tidy(pending)).toThrow(/^tidy needs the result of one analysis\. This is a promise/);
  expect(() => tidy({ analysis: 'constructor', options: {}, sample: {} })).toThrow(/Pass what an analysis returned/);
});
