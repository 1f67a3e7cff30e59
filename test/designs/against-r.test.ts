import { expect, test } from 'vitest';
import { complierEffects, impacts } from '../../src';
import { criticalValue, fCritical, fTail, twoSidedP } from '../../src/math/distributions';
import { LeastSquares } from '../../src/models/least-squares';
import reference from '../fixtures/designs.json';
import { column, expectClose, roles } from '../mixed/support';
import { clusteredTrial, imputedTrial } from './trials.mjs';

const data = clusteredTrial();
const brief = ({ estimate, se, df }) => ({ estimate, se, df });

test.each([0, 1, 2, 3])('HC%i with weights and absorbed groups matches sandwich', (hc) => {
  const [arm, x, y, weights] = ['arm', 'x', 'y', 'weight'].map((name) => Float64Array.from(column(data, name)));
  const absorbed = { codes: Int32Array.from(data, ({ site }) => site.slice(1) - 1), count: 10 };
  const regression = new LeastSquares([arm, x], { weights, absorbed });
  expectClose(regression.robustCovariance(regression.fit(y).residuals, hc), reference.hc[hc], 1e-10);
});

const FIXED = {
  people: {},
  weights: { weights: 'weight' },
  blocks: { blocks: 'block' },
  clusters: { cluster: 'room' },
  noSites: { cluster: 'room', site: null },
  weightedClusters: { cluster: 'room', weights: 'weight', blocks: 'block' },
  weightedNoSites: { cluster: 'room', weights: 'weight', site: null },
};

test.each(Object.keys(FIXED))('the fixed model matches estimatr or clubSandwich: %s', async (name) => {
  for (const backend of ['wasm', 'ts']) {
    const { average } = await impacts(data, { ...roles, model: 'fixed', covariates: ['x', 'u'], backend, ...FIXED[name] });
    expectClose(brief(average), reference.fixed[name], 1e-8);
  }
});

test("sites with blocks match estimatr's difference in means", async () => {
  const raw = column((await impacts(data, { ...roles, blocks: 'block' })).sites, 'raw');
  expectClose({ estimates: column(raw, 'estimate'), ses: column(raw, 'se') }, reference.blocked, 1e-8);
});

test('sites of clusters have CR2 variances, and count by the factor for unequal clusters', async () => {
  const { inTheseSites, variance } = await impacts(data, { ...roles, cluster: 'room' });
  expectClose({ estimate: inTheseSites.estimate, se: inTheseSites.se, variance }, reference.rooms, 1e-8);
});

test('the average over people is the weighted regression of the sites with HC2', async () => {
  const { estimate, se } = (await impacts(data, { ...roles, population: 'people' })).average;
  expectClose({ estimate, se }, reference.byPeople, 1e-8);
});

test.each([
  ['fircClusters', { model: 'firc', cluster: 'room' }],
  ['fircBlocks', { model: 'firc', blocks: 'block' }],
  ['fircBoth', { model: 'firc', cluster: 'room', blocks: 'block' }],
  ['rircClusters', { model: 'rirc', cluster: 'room' }],
])('%s matches nlme', async (name, options) => {
  const { average, variance } = await impacts(data, { ...roles, covariates: 'x', ...options });
  expectClose({ estimate: average.estimate, se: average.se, variance }, reference.mixed[name], 1e-4);
  expect(average.df).toBe(9);
});

test('two-stage least squares matches iv_robust', async () => {
  const { pooled, firstStageF } = await complierEffects(data, { ...roles, takeUp: 'took', covariates: 'x' });
  expectClose([brief(pooled), firstStageF], [reference.twoStage, reference.firstStageF], 1e-8);
});

test('imputed copies are pooled as mice pools them', async () => {
  const { average, imputations } = await impacts(imputedTrial(), { ...roles, model: 'fixed', imputation: 'copy' });
  expectClose([brief(average), imputations], [reference.imputed, 5], 1e-8);
});

test('F and t match R, at fractional and at great degrees of freedom', () => {
  for (const { x, first, second, tail, critical } of reference.f) {
    if (tail > 1e-300) expectClose(fTail(x, first, second) / tail, 1, 1e-6);
    expectClose(fCritical(0.05, first, second), critical, 1e-6);
  }
  for (const { x, df, p, critical } of reference.t)
    expectClose([twoSidedP(x, df) / p, criticalValue(0.95, df)], [1, critical], 1e-5);
});
