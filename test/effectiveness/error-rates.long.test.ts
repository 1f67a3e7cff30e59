import { expect, test } from 'vitest';
import { study } from '../../src';

async function measured(replications, settings, analysis = { bootstrap: 0 }) {
  const { scenarios } = await study('effectiveness', { ...settings, replications, analysis, threads: 1 });
  expect(scenarios[0].failed).toBe(0);
  return scenarios[0].quantities;
}

/** In the target range, give or take twice the Monte Carlo error. */
function expectCovers({ coverage: { value, mcError } }, least = 0.93, most = 0.98) {
  expect(value).toBeGreaterThan(least - 2 * mcError);
  expect(value).toBeLessThan(most + 2 * mcError);
}

test("the population average and the coefficients cover where the paper's errors do not", async () => {
  const found = await measured(300, { sites: 20, siteSize: 80, lreSd: 0.1, confounding: -1.5 });
  for (const name of ['populationAverage', 'controlSlope', 'impactSlope']) expectCovers(found[name]);
  expect(found.average.coverage.value).toBeLessThan(0.85);
});

test('the test of variation holds its level with a skewed outcome and unequal arms', async () => {
  const settings = { sites: 20, siteSize: 24, treatedShare: 0.7, skew: 4, lreSd: 0, confounding: 0 };
  const { rejection } = (await measured(200, settings, { bootstrap: 2 })).variation;
  expect(rejection.value).toBeLessThan(0.07 + 2 * rejection.mcError);
});

test('intervals for those who took part cover, at sites with poor take-up too', async () => {
  const found = await measured(50, {
    sites: 40,
    siteSize: 80,
    takeUp: 0.6,
    takeUpSd: 1.5,
    crossover: 0.2,
    lreSd: 0.4,
    average: 1,
  });
  for (const name of ['siteIntervals', 'lowTakeUp']) expectCovers(found[name], 0.92, 0.99);
  expectCovers(found.takingPart);
  expect(Math.abs(found.lowTakeUp.bias.value)).toBeLessThan(0.05);
});

test('intervals for those who took part cover when better sites have far more take-up', async () => {
  const found = await measured(25, { sites: 120, siteSize: 60, takeUp: 0.6, takeUpLink: 0.8, lreSd: 0.3, average: 0.5, seed: 7 });
  expect(found.siteIntervals.coverage.value).toBeGreaterThan(0.93);
});

test("the paper's average warns where it misses its own target, and not where it holds", async () => {
  const warned = async (settings) => {
    const { scenarios } = await study('effectiveness', { ...settings, replications: 40, analysis: { bootstrap: 0 }, threads: 1 });
    return (scenarios[0].warnings.find(({ code }) => code === 'SHORT_INTERVAL')?.count ?? 0) / 40;
  };
  expect(await warned({ sites: 30, largestSite: 1000 })).toBeGreaterThan(0.75);
  expect(await warned({ sites: 60, siteSize: 60, sizeVariation: 0 })).toBeLessThan(0.1);
});

test("who takes part does not bias the sites' effects, even in tiny sites", async () => {
  const found = await measured(30, { sites: 80, siteSize: 10, takeUp: 0.5, takeUpSd: 0.3, lreSd: 0.5 });
  expectCovers(found.siteIntervals, 0.92, 0.99);
});

test('a practice that goes with the context is not credited with its effect', async () => {
  const { practice } = await measured(80, { sites: 40, siteSize: 60, practice: 0, confounding: -1.5 });
  expectCovers(practice);
  expect(Math.abs(practice.bias.value)).toBeLessThan(0.04);
});

test('the true hidden share restores the coverage that a hidden condition costs', async () => {
  const settings = { sites: 60, siteSize: 200, scenario: 2, confounding: -1.5, lreSd: 0.3 };
  const found = await measured(20, settings, { bootstrap: 39, hiddenShare: 0.5 });
  expect(found.siteIntervals.coverage.value).toBeLessThan(0.85);
  expectCovers(found.ifHidden, 0.92, 0.97);
});
