import { describe, expect, test } from 'vitest';
import { glmm, lmm } from '../../src';
import reference from '../fixtures/mixed/reference.json';
import {
  bySite,
  changed,
  codes,
  column,
  expectClose,
  expectRefusal,
  grouped,
  mean,
  message,
  siteNumber,
  variance,
} from './support';
import { referenceTrial, trial } from './trials.mjs';

const data = trial();
const binary = { ...grouped, outcome: 'passed' };
const tableOf = ({ coefficients, logLik }) => ({
  estimates: column(coefficients, 'estimate'),
  ses: column(coefficients, 'se'),
  logLik,
});
const fitOf = (result) => ({
  ...tableOf(result),
  covariance: result.randomCovariance.flat(),
  effects: result.groups.flatMap(({ effects }) => Object.values(effects)),
});

describe('against R (test/sites/reference.R)', () => {
  test('lmer with four random effects and weights', async () => {
    const options = { ...grouped, covariates: ['arm', 'x', 'u', 'kind'], randomSlopes: ['arm', 'x', 'u'], weights: 'weight' };
    expectClose(fitOf(await lmm(referenceTrial(), options)), reference.lmm, 1e-5);
  });

  test('glmer with a random slope and weights', async () => {
    const options = { ...binary, covariates: ['arm', 'x'], randomSlopes: 'x', weights: 'weight' };
    expectClose(fitOf(await glmm(referenceTrial(), options)), reference.glmm, 1e-4);
  });

  test('lme with a residual variance for each arm', async () => {
    const result = await lmm(referenceTrial(), {
      ...grouped,
      covariates: ['arm', 'kind'],
      randomSlopes: 'arm',
      residualBy: 'arm',
    });
    expectClose({ ...tableOf(result), variances: Object.values(result.residualVariances) }, reference.residualBy, 1e-4);
  });
});

describe('closed forms', () => {
  test.each([
    ['reml', 1],
    ['ml', 11 / 12],
  ])('balanced groups give the analysis of variance by %s', async (method, share) => {
    const rows = trial({ sites: 12, size: 8, uneven: 0 });
    const groups = bySite(rows).map((group) => column(group, 'y'));
    const [within, ofMeans] = [mean(groups.map(variance)), share * variance(groups.map(mean))];
    const between = ofMeans - within / 8;
    const grand = mean(groups.flat());
    const result = await lmm(rows, { ...grouped, method });
    const { estimate, se } = result.coefficients.intercept;
    expectClose([estimate, se ** 2, result.residualVariance], [grand, ofMeans / 12, within], 1e-6);
    expectClose(result.randomCovariance, [[between]], 1e-6);
    expectClose(
      fitOf(result).effects,
      groups.map((group) => ((mean(group) - grand) * between) / ofMeans),
      1e-6,
    );
  });

  test.each([{}, { nAGQ: 9 }, { randomSlopes: 'arm' }])('glmm weights are repeated rows with %o', async (extra) => {
    const options = { ...binary, covariates: ['arm', 'x'], ...extra };
    const repeated = data.flatMap((row) => Array(row.weight).fill(row));
    expectClose(fitOf(await glmm(data, { ...options, weights: 'weight' })), fitOf(await glmm(repeated, options)), 1e-5);
  });

  test('the unit of lmm weights moves the residual variance alone', async () => {
    const options = { ...grouped, covariates: 'x', weights: 'weight' };
    const [plain, large] = [
      await lmm(data, options),
      await lmm(
        changed(data, (row) => ({ weight: 1e9 * row.weight })),
        options,
      ),
    ];
    expectClose([fitOf(large), large.residualVariance / 1e9], [fitOf(plain), plain.residualVariance], 1e-7);
  });

  test('identical groups give a variance of exactly 0, and the ordinary regression', async () => {
    const [first] = bySite(data);
    const rows = ['a', 'b', 'c'].flatMap((site) => changed(first, () => ({ site })));
    const [linear, logistic] = [await lmm(rows, grouped), await glmm(rows, binary)];
    const rate = mean(column(rows, 'passed'));
    expectClose(linear.residualVariance, variance(column(rows, 'y')), 1e-9);
    expectClose(logistic.coefficients.intercept.estimate, Math.log(rate / (1 - rate)), 1e-6);
    expectClose(logistic.coefficients.intercept.se ** -2, rows.length * rate * (1 - rate), 1e-6);
    for (const result of [linear, logistic]) {
      expect(result.randomCovariance).toEqual([[0]]);
      expect(result.convergence).toMatchObject({ converged: true, boundary: true });
      expect(message(result, 'BOUNDARY_VARIANCE')).toMatch(/"intercept"/);
    }
  });
});

describe.each([
  ['lmm', lmm, grouped],
  ['glmm', glmm, binary],
])('%s on imperfect data', (_, analysis, options) => {
  test('a row with a missing covariate or no weight is dropped', async () => {
    const gappy = changed(data, (_, i) => [{ x: null }, { weight: 0 }][i] ?? {});
    const weighted = { ...options, covariates: 'x', weights: 'weight' };
    const result = await analysis(gappy, weighted);
    expectClose(fitOf(result), fitOf(await analysis(data.slice(2), weighted)), 1e-9);
    expect([result.sample.used, codes(result)]).toEqual([data.length - 2, ['ROWS_DROPPED']]);
  });

  test('aliased columns are named and left out', async () => {
    const rows = changed(data, (row) => ({ twice: 2 * row.x + 1, five: 5 }));
    const result = await analysis(rows, { ...options, covariates: ['x', 'twice', 'five'] });
    expectClose(fitOf(result), fitOf(await analysis(data, { ...options, covariates: 'x' })), 1e-9);
    expect(message(result, 'ALIASED_COLUMN')).toMatch(/"twice", "five"/);
  });

  test.each([
    [1e-12, 0],
    [1e12, 0],
    [86400, 1.7e9],
  ])('a covariate times %d plus %d changes only its own unit', async (unit, origin) => {
    const sloped = { ...options, covariates: ['arm', 'x'], randomSlopes: 'x' };
    const read = ({ coefficients: { arm, x }, randomCovariance }, by) => [
      arm,
      x.estimate * by,
      x.se * by,
      randomCovariance[1][1] * by * by,
    ];
    const rows = trial({ sds: [0.6, 0, 0.5, 0] });
    const moved = await analysis(
      changed(rows, (row) => ({ x: origin + unit * row.x })),
      sloped,
    );
    expectClose(read(moved, unit), read(await analysis(rows, sloped), 1), 1e-6);
  });

  test('refusals name their cause', async () => {
    await expectRefusal(
      analysis(
        changed(data, () => ({ site: 1 })),
        options,
      ),
      'NOT_IDENTIFIED',
      /at least 2/,
    );
    await expectRefusal(
      analysis(
        changed(data, (_, i) => ({ site: i })),
        options,
      ),
      'NOT_IDENTIFIED',
      /values repeat/,
    );
    await expectRefusal(
      analysis(
        changed(data, () => ({ y: 1, passed: 1 })),
        options,
      ),
      'NOT_IDENTIFIED',
      /for everyone/,
    );
    await expectRefusal(
      analysis(
        changed(data, (_, i) => ({ kind: `k${i % 9}` })),
        { ...options, randomSlopes: 'kind' },
      ),
      'TOO_LARGE',
      /limit is 7/,
    );
    await expectRefusal(analysis(data, { ...options, covariates: 'urbn' }), 'UNKNOWN_COLUMN', /"urban"/);
  });
});

test('a level that separates is named, and the rest is the fit without its people', async () => {
  const rows = changed(data, (row, i) => ({ kind: row.passed && i % 40 === 0 ? 'rare' : row.kind }));
  const options = { ...binary, covariates: ['x', 'kind'] };
  const [result, without] = [
    await glmm(rows, options),
    await glmm(
      rows.filter(({ kind }) => kind !== 'rare'),
      options,
    ),
  ];
  expect(message(result, 'SEPARATION')).toMatch(/"kind=rare"/);
  expectClose([result.coefficients.x, result.logLik], [without.coefficients.x, without.logLik], 1e-5);
});

test('glmm refuses an outcome that a covariate restates, and quadrature with slopes', async () => {
  await expectRefusal(
    glmm(
      changed(data, (row) => ({ passed: row.x > 0 })),
      { ...binary, covariates: 'x' },
    ),
    'NOT_IDENTIFIED',
    /perfectly by "x"/,
  );
  await expectRefusal(glmm(data, { ...binary, randomSlopes: 'x', nAGQ: 5 }), 'BAD_OPTION', /nAGQ/);
  await expectRefusal(glmm(data, grouped), 'NOT_BINARY', /"y"/);
});

test('glmm warns when the groups decide the outcome', async () => {
  expect(
    codes(
      await glmm(
        changed(data, (row) => ({ passed: siteNumber(row) % 2 })),
        binary,
      ),
    ),
  ).toContain('UNSTABLE_MODEL');
  expect(codes(await glmm(data, binary))).toEqual([]);
});

test('lmm refuses covariates that use up the groups', async () => {
  const rows = changed(trial({ sites: 3 }), (row) => ({ region: row.site }));
  await expectRefusal(lmm(rows, { ...grouped, covariates: ['x', 'region'] }), 'NOT_IDENTIFIED', /no variance between groups/);
  expect((await lmm(rows, { ...grouped, covariates: ['x', 'u', 'urban'] })).convergence.converged).toBe(true);
});
