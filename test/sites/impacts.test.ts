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
  const { shrunken, ...fitted } = reference[model];
  expectClose(
    { estimates: column(estimates, 'estimate'), ses: column(estimates, 'se'), variance: result.variance },
    fitted,
    1e-4,
  );
  // Pooling shrinks the sites. It lands near nlme's predictions, unless those also draw on random intercepts.
  if (model === 'rirc') return;
  const gaps = result.sites.map((site, j) => Math.abs(site.shrunken.estimate - shrunken[j]) / site.shrunken.se);
  expect(mean(gaps)).toBeLessThan(0.25);
});

test("q weights sites by their sizes and the arms' pooled variances, and not by their own", async () => {
  const sites = bySite(data);
  const pooled = [0, 1].map((arm) => {
    const cells = sites.map((rows) => outcomes(rows, arm));
    return sum(cells.map((cell) => (cell.length - 1) * variance(cell))) / sum(cells.map((cell) => cell.length - 1));
  });
  const weights = sites.map((rows) => 1 / sum([0, 1].map((arm) => pooled[arm] / outcomes(rows, arm).length)));
  const centre = sum(sites.map((rows, j) => weights[j] * difference(rows))) / sum(weights);
  expectClose((await impacts(data, roles)).q, sum(sites.map((rows, j) => weights[j] * (difference(rows) - centre) ** 2)), 1e-10);
});

test('inTheseSites, the means and the effect size have their closed forms', async () => {
  const sites = bySite(data);
  const { average, inTheseSites, means, effectSize } = await impacts(data, roles);
  expectClose([inTheseSites.estimate, inTheseSites.se], [average.estimate, Math.sqrt(sum(sites.map(noise))) / 24], 1e-12);
  expect(inTheseSites.df).toBe(data.length - 48);
  const [control, treated] = [0, 1].map((arm) => mean(sites.map((rows) => mean(outcomes(rows, arm)))));
  expectClose(means, { control, treated }, 1e-12);
  const squares = sum([0, 1].map((arm) => variance(outcomes(data, arm)) * (outcomes(data, arm).length - 1)));
  const factor = (1 - 3 / (4 * data.length - 9)) / Math.sqrt(squares / (data.length - 2));
  expectClose([effectSize.estimate, effectSize.se], [factor * average.estimate, factor * average.se], 1e-12);
  const binary = await impacts(data, { ...roles, outcome: 'passed' });
  const odds = (share) => share / (1 - share);
  expectClose(binary.coxIndex, Math.log(odds(binary.means.treated) / odds(binary.means.control)) / 1.65, 1e-12);
});

test("a site's variance with covariates is near that of the regression with an impact for each site", async () => {
  const { sites } = await impacts(referenceTrial(), { ...roles, covariates: 'x' });
  expectClose(column(column(sites, 'raw'), 'estimate'), reference.ecometric.impacts, 1e-8);
  expectClose(mean(sites.map(({ raw }, j) => raw.se / reference.ecometric.ses[j])), 1, 0.03);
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

test("design weights give the sites' impacts of repeated rows", async () => {
  const options = { ...roles, covariates: 'x', population: 'people' };
  const repeated = await impacts(
    data.flatMap((row) => Array(row.weight).fill(row)),
    options,
  );
  const estimates = ({ sites }) => sites.map(({ raw }) => raw.estimate);
  expectClose(estimates(await impacts(data, { ...options, weights: 'weight' })), estimates(repeated), 1e-10);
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
