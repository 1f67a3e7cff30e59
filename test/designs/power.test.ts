import { expect, test } from 'vitest';
import { power, study } from '../../src';
import { powerOfT } from '../../src/methods/power/noncentral-t';
import { PLANS } from '../../src/methods/power/validation';
import { expectClose, expectRefusal } from '../mixed/support';

const shared = { size: 20, treatedShare: 0.4, explained: 0.3 };
const ofClusters = { clusterIcc: 0.2, clusterExplained: 0.5 };
const inSites = { sites: 21, icc: 0.1, impactSd: 0.25 };

test.each([
  [inSites, 0.0625 / 21 + (0.9 * 0.7) / (0.24 * 21 * 20)],
  [{ design: 'clusters', clusters: 24, clusterCovariates: 2, ...ofClusters }, (0.1 + (0.8 * 0.7) / 20) / (0.24 * 24)],
  [
    { design: 'clustersInSites', clusters: 5, ...inSites, ...ofClusters },
    0.0625 / 21 + (0.1 + (0.7 * 0.7) / 20) / (0.24 * 5 * 21),
  ],
])('the detectable effect has its closed form: %j', async (design, variance) => {
  const { se, df, detectableEffect } = await power({ ...shared, ...design });
  // The ncp at which R's pt gives a power of 0.8, on 20 degrees of freedom.
  expectClose([se ** 2, df, detectableEffect], [variance, 20, 2.9454667171 * se], 1e-7);
  expectClose((await power({ ...shared, ...design, effect: detectableEffect })).power, 0.8, 1e-8);
});

// pt(-q, df, ncp) + pt(q, df, ncp, lower.tail = FALSE). Past an ncp of 37.62 R only approximates, so those are its integrate of pchisq.
test.each([
  [30, 0.3, 0.8, 0.219495794],
  [1000000, 1e-15, 0.95, 0.05],
  [1, 1, 0.95, 0.0729888945],
  [3, 2, 0.95, 0.288752416],
  [1000000, 3, 0.95, 0.850838099],
  [1, 15, 0.95, 0.760759163],
  [1, 20, 0.95, 0.883394443],
  [1000000, 1000, 0.95, 1],
  [1000, 3, 0.99, 0.662462748],
  [1, 100, 0.99, 0.883755025],
  [3, 30, 0.9999, 0.671153894],
  [2, 37, 0.9999, 0.12802381],
])('power on %d degrees of freedom at a noncentrality of %d and level %d is that of R', (df, ncp, level, expected) => {
  expect(Math.abs(powerOfT(ncp, df, level) - expected)).toBeLessThan(1e-7);
});

test('four sites have the power of the noncentral t', async () => {
  expect((await power({ sites: 4, effect: 0.3 })).power).toBeCloseTo(0.323, 3);
});

test.each([0.06, 0.3, 0.5, 0.999])('the three answers agree at a power of %d', async (wanted) => {
  for (const sites of [2, 7, 50_000]) {
    const { detectableEffect: effect, detectableSd } = await power({ sites, power: wanted });
    expectClose((await power({ sites, effect })).power, wanted, 1e-7);
    expect([(await power({ effect, power: wanted })).units, detectableSd > 0]).toEqual([sites, true]);
  }
});

test('the detectable SD has its closed form', async () => {
  // With 2 and m degrees of freedom, F exceeds m / 2 (p^(-2/m) - 1) with probability p.
  const critical = (tail) => tail ** (-2 / 54) - 1;
  const expected = Math.sqrt(((0.9 * 0.7) / (20 * 0.24)) * (critical(0.05) / critical(0.8) - 1));
  expectClose((await power({ ...shared, ...inSites, sites: 3 })).detectableSd, expected, 1e-7);
});

test('with clusters in sites, it rests on the clusters and not on the people', async () => {
  // Three sites of six clusters leave 3 (6 - 2) degrees of freedom.
  const critical = (tail) => tail ** (-2 / 12) - 1;
  const sampling = (0.2 + (1 - 0.1 - 0.2) / 25) / (0.25 * 6);
  const { detectableSd } = await power({ design: 'clustersInSites', sites: 3, clusters: 6, size: 25, icc: 0.1, clusterIcc: 0.2 });
  expectClose(detectableSd, Math.sqrt(sampling * (critical(0.05) / critical(0.8) - 1)), 1e-7);
});

test('the sites needed are the fewest that will do', async () => {
  const { units, solved, power: reached } = await power({ effect: 0.15 });
  expect([solved, reached >= 0.8, (await power({ effect: 0.15, sites: units - 1 })).power < 0.8]).toEqual(['units', true, true]);
});

test.each(PLANS)('simulated trials detect that effect 80% of the time: $plan', async ({ plan, drawn }) => {
  const { detectableEffect: average, options } = await power({ ...plan, explained: 0.3 });
  const settings = { ...drawn, sizeVariation: 0, average, impactSd: options.impactSd, replications: 300, threads: 1 };
  const { value, mcError } = (await study('impacts', settings)).scenarios[0].quantities.average.rejection;
  expect(Math.abs(value - 0.8)).toBeLessThan(3 * mcError);
});

test('refusals name the option', async () => {
  await expectRefusal(power({}), 'BAD_OPTION', /"sites", the option "effect"/);
  await expectRefusal(power({ design: 'clusters', clusters: 20, icc: 0.2 }), 'BAD_OPTION', /"clusterIcc"/);
  await expectRefusal(power({ sites: 9, power: 0.05 }), 'BAD_OPTION', /"power" must be above/);
  await expectRefusal(power({ effect: 1e-5 }), 'TOO_LARGE', /in SDs/);
});
