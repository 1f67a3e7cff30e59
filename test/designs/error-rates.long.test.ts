// A quick, seeded part of the validation page. Each rate must be within three Monte Carlo errors of its nominal value.
import { expect, test } from 'vitest';
import { study } from '../../src';

const TRIALS = 400;
const MARGIN = 3 * Math.sqrt((0.05 * 0.95) / TRIALS);

async function measure(name, settings) {
  const [scenario] = (await study(name, { ...settings, replications: TRIALS, threads: 1 })).scenarios;
  expect(scenario.failed).toBe(0);
  return scenario.quantities;
}

function expectNominal(quantities, measured, names) {
  for (const name of names)
    expect(Math.abs(quantities[name][measured].value - (measured === 'coverage' ? 0.95 : 0.05)), name).toBeLessThan(MARGIN);
}

const HARD = {
  'skewed, unequal arms': { sites: 20, siteSize: 20, treatedShare: 0.75, skew: 4 },
  '3 people an arm': { sites: 20, siteSize: 6, sizeVariation: 0 },
  'unequal clusters': { sites: 12, clusters: 4, siteSize: 6, sizeVariation: 0.8 },
  blocks: { sites: 10, siteSize: 24, cohorts: 3 },
  'weights and nonresponse': { sites: 10, siteSize: 40, nonresponse: 0.3, designWeights: true },
};

test.each(Object.keys(HARD))('with no effect, impacts rejects 5% of the time: %s', async (name) => {
  const quantities = await measure('impacts', { ...HARD[name], average: 0, impactSd: 0 });
  expectNominal(quantities, 'rejection', ['average', 'impactSd']);
  expectNominal(quantities, 'coverage', ['inTheseSites', 'rawSites']);
});

test('with 10 sites that vary, every interval covers, and the variation is found', async () => {
  const quantities = await measure('impacts', { sites: 10, siteSize: 40, impactSd: 0.4, gap: 0.2 });
  expectNominal(quantities, 'coverage', ['average', 'inTheseSites', 'impactSd', 'gap', 'rawSites', 'shrunkenSites']);
  expect(quantities.impactSd.rejection.value).toBeGreaterThan(0.6);
});

test('10 clusters of unequal size cover', async () => {
  expectNominal(await measure('impacts', { sites: 1, clusters: 10, siteSize: 15, sizeVariation: 0.8 }), 'coverage', ['average']);
});

test('complier effects cover, with strong take-up and with weak', async () => {
  const settings = { sites: 15, siteSize: 30, impactSd: 0.4 };
  expectNominal(await measure('complierEffects', settings), 'coverage', ['average', 'impactSd']);
  expectNominal(await measure('complierEffects', { ...settings, compliance: 0.08 }), 'coverage', ['average']);
});
