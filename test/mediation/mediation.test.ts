import { describe, expect, test } from 'vitest';
import { mediation } from '../../src/index';
import { average, BASE, edit, expectClose, sd, simulateTrial, warned } from './support';

const rows = simulateTrial(1);
const run = (data, options = {}) => mediation(data, { ...BASE, ...options });

describe('the decompositions add up, on average and in every site', () => {
  const estimates = (result) =>
    [result, ...result.sites].map(({ effects }) =>
      Object.fromEntries(Object.entries(effects).map(([name, { estimate }]) => [name, estimate])),
    );

  test('with one mediator', async () => {
    const result = await run(rows, { response: 'r', weights: 'w' });
    for (const e of estimates(result)) {
      expectClose([e.direct + e.indirect, e.totalDirect + e.pureIndirect], [e.total, e.total], 1e-12);
      expectClose([e.indirect - e.pureIndirect, e.totalDirect - e.direct], [e.interaction, e.interaction], 1e-12);
    }
  });

  test('with two', async () => {
    for (const e of estimates(await run(rows, { response: 'r', weights: 'w', mediator: ['m', 'm2'] }))) {
      expectClose(
        [e.direct + e.indirect, e.firstGivenControl + e.secondGivenTreated, e.firstGivenTreated + e.secondGivenControl],
        [e.total, e.indirect, e.indirect],
        1e-12,
      );
      expectClose(e.firstGivenControl + e.secondGivenControl + e.mediatorInteraction, e.indirect, 1e-12);
    }
  });

  test('and so do the between-site variances', async () => {
    const { covariances } = await run(rows);
    expectClose(
      covariances.direct.direct + covariances.indirect.indirect + 2 * covariances.direct.indirect,
      covariances.total.total,
      1e-12,
    );
  });
});

test('without weights, the total effect is the mean of the differences in means', async () => {
  const { effects, sites } = await run(rows);
  const meanOf = (site, arm) => average(rows.filter((row) => `${row.site}` === site && row.t === arm).map(({ y }) => y));
  const differences = sites.map(({ site }) => meanOf(site, 1) - meanOf(site, 0));
  const controlSd = sd(rows.filter(({ t }) => !t).map(({ y }) => y));
  expectClose(
    [effects.total.estimate, effects.total.se, effects.total.effectSize],
    [average(differences), sd(differences) / Math.sqrt(24), average(differences) / controlSd],
    1e-12,
  );
});

test('if everyone responds and weights are equal, the analysis is the basic one', async () => {
  const full = await run(
    edit(rows, () => ({ r: 1, w: 3 })),
    { response: 'r', weights: 'w' },
  );
  expectClose(full.effects, (await run(rows)).effects, 1e-12);
});

test('covariates by mediator and arm reach the right models, nested either way', async () => {
  const mediator = ['m', 'm2'];
  const first = await run(rows, {
    mediator,
    covariates: { m: { control: 'x1', treated: 'x2' }, m2: { control: [], treated: 'region' } },
  });
  const second = await run(rows, { mediator, covariates: { treated: { m: 'x2', m2: 'region' }, control: { m: 'x1', m2: [] } } });
  expect(first.models.map(({ variable, arm, coefficients }) => [variable, arm, ...Object.keys(coefficients)].join(' '))).toEqual([
    'm control intercept x1',
    'm treated intercept x2',
    'm2 control intercept',
    'm2 treated intercept region=north region=west',
  ]);
  expect(second.effects).toEqual(first.effects);
});

test('a variance estimated below zero is 0, with its covariances, and is named', async () => {
  const result = await run(simulateTrial(7, { siteSd: 0, directSd: 0 }), { response: 'r', weights: 'w' });
  expect(result.effects.direct).toMatchObject({ variance: 0, sd: 0 });
  expect([result.covariances.direct.indirect, result.correlations.direct.indirect]).toEqual([0, null]);
  expect(warned(result, 'BOUNDARY_VARIANCE')).toMatch(/variance of .*"direct".* The average effects stand/);
});

test('a correlation is held within ±1, with a warning', async () => {
  const results = await Promise.all(
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map((seed) => run(simulateTrial(seed, { directSd: 0.1 }))),
  );
  const clamped = results.filter(({ correlations }) => Math.abs(correlations.direct.indirect) >= 1);
  expect(clamped.length).toBeGreaterThan(0);
  for (const result of clamped) {
    expect(Math.abs(result.correlations.direct.indirect)).toBe(1);
    expect(warned(result, 'BOUNDARY_VARIANCE')).toMatch(/reported as ±1/);
  }
});

test('if no control has the mediator, the effects that need one are null and the rest stand', async () => {
  const data = edit(rows, ({ t, m }) => ({ m: t * m }));
  const result = await run(data, { permutations: 10, bootstrap: 10 });
  expect(warned(result, 'EFFECT_NOT_IDENTIFIED')).toMatch(/"pureIndirect", "totalDirect", "interaction"/);
  expect(Object.values(result.effects.interaction).every((value) => value === null)).toBe(true);
  expect([result.permutations.failed, result.bootstrap.failed]).toEqual([0, 0]);
  // Only the treated without it can stand for Y(1, M(0)), each weighted by the inverse of their chance.
  const plain = await run(data, { covariates: [] });
  const meanOf = (site, wanted) => average(data.filter((row) => `${row.site}` === site && wanted(row)).map(({ y }) => y));
  const direct = plain.sites.map(({ site }) => meanOf(site, ({ t, m }) => t && !m) - meanOf(site, ({ t }) => !t));
  expectClose(plain.effects.direct.estimate, average(direct));
});

test('a site where weighting changes nothing is named, and has no p-value made of rounding error', async () => {
  const result = await run(
    edit(rows, ({ site }) => (site <= 5 ? { m: 1 } : {})),
    { covariates: [], response: 'r', weights: 'w' },
  );
  expect(warned(result, 'POOR_OVERLAP')).toMatch(/whole treated arm has the same value of "m": "1", "2", "3", "4", "5"/);
  for (const { effects } of result.sites.slice(0, 5)) expect(effects.indirect).toMatchObject({ se: 0, pValue: null });
});

test.each([1e5, 99999999, 1e13])("a covariate of %d in one arm is named, and leaves the other arm's model alone", async (x1) => {
  const result = await run(edit(rows, (_, i) => (i === 3 ? { x1 } : {})));
  expect(warned(result, 'EXTREME_VALUE')).toMatch(/"x1".*row 4/);
  expectClose(result.models[0].coefficients, (await run(rows)).models[0].coefficients, 1e-5);
});

describe('a warning is given when it is due, and not on an ordinary trial', () => {
  test.each([
    ['EXTREME_WEIGHTS', edit(rows, (_, i) => (i === 1 ? { w: 500 } : {})), { weights: 'w' }, /Y\(1, M\(1\)\)/],
    ['POOR_OVERLAP', edit(rows, ({ t, m, x2 }) => ({ m: t && x2 ? 1 : m })), {}, /% of the treated arm/],
    [
      'POOR_OVERLAP',
      edit(rows, ({ r, x1 }) => ({ r: x1 > 1 ? 0 : r, x3: Number(x1 > 1) })),
      { response: 'r', responseCovariates: 'x3' },
      /chance of responding/,
    ],
    ['MEDIATORS_DEPENDENT', edit(rows, ({ m }, i) => (i % 5 < 2 ? { m2: m } : {})), { mediator: ['m', 'm2'] }, /"m" and "m2"/],
    ['UNSTABLE_MODEL', edit(rows, ({ t, site }) => (t && site > 1 ? { m: site % 2 } : {})), {}, /treated arm's model of "m"/],
    ['FEW_SITES', rows.slice(0, 500), {}, /only 10 sites/],
    ['NO_STANDARD_ERROR', simulateTrial(12, { sites: 3 }), { response: 'r', weights: 'w' }, /bootstrap/],
  ])('%s', async (code, data, options, message) => {
    expect(warned(await run(data, options), code)).toMatch(message);
    expect(warned(await run(rows, options), code)).not.toMatch(message);
  });
});

test('each weight summary holds a histogram of all its people, about a mean of 1', async () => {
  const { weights, sample } = await run(rows, { response: 'r' });
  expect(weights.map(({ estimand }) => estimand)).toEqual(['Y(0, M(0))', 'Y(1, M(1))', 'Y(1, M(0))', 'Y(0, M(1))']);
  expect(weights[0].people + weights[1].people).toBe(sample.respondents);
  for (const { histogram, people, min, max, effectiveSize, sd: spread } of weights) {
    const width = (max - min) / histogram.length;
    expect(histogram.reduce((total, count) => total + count)).toBe(people);
    const centre = histogram.reduce((total, count, bin) => total + count * (min + (bin + 0.5) * width), 0) / people;
    expect(Math.abs(centre - 1)).toBeLessThan(width / 2);
    expectClose(effectiveSize, people / (1 + (spread ** 2 * (people - 1)) / people), 1e-12);
  }
});

test('a covariate with gaps has one random slope, and its indicator none', async () => {
  const { models } = await run(
    edit(rows, (_, i) => (i % 29 === 0 ? { x1: null } : {})),
    { randomSlopes: 'x1' },
  );
  expect(Object.keys(models[0].coefficients)).toContain('x1=(missing)');
  expect(models[0].randomEffects).toEqual(['intercept', 'x1']);
});
