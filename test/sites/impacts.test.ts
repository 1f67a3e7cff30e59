import { expect, test } from 'vitest';
import { impacts } from '../../src';
import reference from '../fixtures/mixed/reference.json';
import {
  bySite,
  changed,
  codes,
  column,
  expectClose,
  expectRefusal,
  mean,
  message,
  roles,
  siteNumber,
  sum,
  variance,
} from '../mixed/support';
import { referenceTrial, trial } from '../mixed/trials.mjs';

const data = trial();
const outcomes = (rows, arm) =>
  column(
    rows.filter((row) => row.arm === arm),
    'y',
  );
const difference = (rows) => mean(outcomes(rows, 1)) - mean(outcomes(rows, 0));
const noise = (rows) => sum([0, 1].map((arm) => variance(outcomes(rows, arm)) / outcomes(rows, arm).length));

test.each(['firc', 'rirc'])('%s with a covariate and a moderator matches nlme', async (model) => {
  const result = await impacts(referenceTrial(), { ...roles, model, covariates: 'x', siteCovariates: 'urban' });
  const estimates = [result.average, result.moderators.urban];
  const shrunken = column(column(result.sites, 'shrunken'), 'estimate');
  expectClose(
    { estimates: column(estimates, 'estimate'), ses: column(estimates, 'se'), variance: result.variance, shrunken },
    reference[model],
    1e-4,
  );
});

test('Q and the interval for the SD match metafor', async () => {
  const { q, variancePValue, sdInterval } = await impacts(referenceTrial(), roles);
  expectClose([q, sdInterval], [reference.heterogeneity.q, reference.heterogeneity.sdInterval], 1e-6);
  expectClose(variancePValue / reference.heterogeneity.pValue, 1, 1e-6);
});

test('the design-based estimates are means of differences, with a t interval', async () => {
  const sites = bySite(data);
  const raw = sites.map(difference);
  const result = await impacts(data, roles);
  const se = Math.sqrt(variance(raw) / 24);
  // qt(0.975, 23)
  expectClose(result.average.interval, [mean(raw) - 2.06865761 * se, mean(raw) + 2.06865761 * se], 1e-7);
  expectClose(result.variance, variance(raw) - mean(sites.map(noise)), 1e-12);
  const people = await impacts(data, { ...roles, population: 'people' });
  expectClose(people.average.estimate, sum(sites.map((rows, j) => rows.length * raw[j])) / data.length, 1e-12);
});

test('design weights give the impacts of repeated rows', async () => {
  const options = { ...roles, covariates: 'x', population: 'people' };
  const repeated = await impacts(
    data.flatMap((row) => Array(row.weight).fill(row)),
    options,
  );
  expectClose((await impacts(data, { ...options, weights: 'weight' })).average, repeated.average, 1e-10);
});

test('matched pairs give the paired t test, and no variance', async () => {
  const pairs = changed(data.slice(0, 60), (_, i) => ({ site: i >> 1, arm: i % 2 }));
  const raw = bySite(pairs).map(difference);
  const result = await impacts(pairs, { ...roles, minPerArm: 1 });
  expectClose([result.average.estimate, result.average.se ** 2], [mean(raw), variance(raw) / 30], 1e-12);
  expect([result.variance, result.q, codes(result)]).toEqual([null, null, ['VARIANCE_NOT_IDENTIFIED']]);
  await expectRefusal(impacts(pairs, { ...roles, minPerArm: 1, model: 'firc' }), 'NOT_IDENTIFIED', /"design"/);
});

test('matched pairs with covariates match lm on the differences', async () => {
  const pairs = changed(referenceTrial().slice(0, 60), (_, i) => ({ site: i >> 1, arm: i % 2, five: 5 }));
  const result = await impacts(pairs, { ...roles, minPerArm: 1, covariates: ['x', 'five', 'u'] });
  expectClose(result.average.interval, reference.pairs, 1e-7);
  expect(message(result, 'ALIASED_COLUMN')).toMatch(/^Left "five" out/);
});

test('FIRC ignores the level of each site, however large', async () => {
  const moved = changed(data, (row) => ({ y: row.y + 1e7 * siteNumber(row) }));
  const read = async (rows) => impacts(rows, { ...roles, model: 'firc' }).then((fit) => [fit.average, fit.variance, fit.logLik]);
  expectClose(await read(moved), await read(data), 1e-6);
});

test.each(['design', 'firc', 'rirc'])('identical sites give %s a variance of exactly 0', async (model) => {
  const result = await impacts(
    ['a', 'b', 'c'].flatMap((site) => changed(bySite(data)[0], () => ({ site }))),
    { ...roles, model },
  );
  expect(result.variance).toBe(0);
  expect(codes(result).filter((code) => code === 'BOUNDARY_VARIANCE')).toHaveLength(model === 'rirc' ? 2 : 1);
});

test('rounding error does not pass for variation', async () => {
  const exact = changed(data, (row) => ({ y: 2 * row.x + row.arm }));
  expect(await impacts(exact, { ...roles, covariates: 'x' })).toMatchObject({ variance: null, variancePValue: null });
});

test('imperfect data is handled and reported', async () => {
  const rows = changed(data, (row, i) => ({ y: row.site === 's2' && row.arm ? null : row.y, x: i % 10 ? row.x : null }));
  const result = await impacts(rows, {
    ...roles,
    covariates: ['x', 'urban'],
    model: 'firc',
    siteCovariates: 'u',
    weights: 'weight',
  });
  expect(codes(result)).toEqual(
    expect.arrayContaining(['ROWS_DROPPED', 'MISSING_COVARIATE', 'SITE_COVARIATE_VARIES', 'PRECISION_WEIGHTS']),
  );
  expect(message(result, 'SITE_DROPPED')).toMatch(/"s2"/);
  expect(message(result, 'ALIASED_COLUMN')).toMatch(/"urban"/);
  expect(result.sample.used + sum(column(result.sample.dropped, 'rows'))).toBe(data.length);
});

test('refusals name their cause', async () => {
  await expectRefusal(impacts(data, { ...roles, siteCovariates: 'urban' }), 'BAD_OPTION', /"firc" or "rirc"/);
  await expectRefusal(impacts(data, { ...roles, model: 'firc', population: 'people' }), 'BAD_OPTION', /"design"/);
  await expectRefusal(
    impacts(
      changed(data, () => ({ y: 3 })),
      roles,
    ),
    'NOT_IDENTIFIED',
    /is 3 for everyone/,
  );
  await expectRefusal(
    impacts(
      changed(data, (row) => ({ y: row.y * 1e-200 })),
      roles,
    ),
    'BAD_VALUE',
    /Rescale/,
  );
});
