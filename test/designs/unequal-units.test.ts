import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { complierEffects, evaluation, impacts, mediation, placebo, readTable } from '../../src';
import { times } from '../../src/math/arrays';
import { UNEQUAL_CHECKS, UNEQUAL_TRIALS } from '../../src/methods/impacts/unequal-trials';
import { correctRatios } from '../../src/models/ratio-bias';
import { formatText } from '../../src/report';
import { ownRates } from '../../src/simulate/validation/own-trials';
import { changed, codes, expectClose, expectRefusal, mean, message, roles } from '../mixed/support';
import { generator } from '../mixed/trials.mjs';

const fault = (name) => readTable(readFileSync(new URL(`../fixtures/faults/${name}`, import.meta.url)));

test('over every assignment, the factor has a mean of 1 and clears the bias of a weighted difference', () => {
  const [weights, outcomes] = [Float64Array.of(1, 2, 9, 4, 1), [0, 1, 5, 2, -1]];
  const pairs = times(5, (a) => times(a, (b) => [a, b])).flat();
  const found = pairs.map((treated) => {
    const cells = { codes: Int32Array.from(weights, (_, k) => treated.includes(k)), count: 2 };
    const [control, inTreated] = [0, 1].map((arm) => {
      const own = weights.map((weight, k) => (cells.codes[k] === arm ? weight : 0));
      return mean(own.map((weight, k) => weight * outcomes[k])) / mean(own);
    });
    const [factor] = correctRatios({ cells, clusters: null, weights, designWeights: weights }).factors;
    return { factor, difference: inTreated - control };
  });
  expectClose(
    [mean(found.map(({ factor }) => factor)), mean(found.map(({ factor, difference }) => factor * difference))],
    [1, 0],
    1e-12,
  );
  expect(Math.abs(mean(found.map(({ difference }) => difference)))).toBeGreaterThan(0.1);
});

test.each([0, 3, 7])('intervals cover in validation design %i', async (design) => {
  const [average] = await ownRates(UNEQUAL_TRIALS[design], UNEQUAL_CHECKS, 200);
  expect(average.measure.value).toBeGreaterThan(0.9);
});

test("few treated people leave these sites' mean Satterthwaite's degrees of freedom, over people too", async () => {
  const { normal } = generator(1);
  const rows = times(300, (k) => ({ site: k % 3, arm: Number(k < 9), y: normal() }));
  const [bySite, byPeople] = [await impacts(rows, roles), await impacts(rows, { ...roles, population: 'people' })];
  expect(byPeople.inTheseSites.df).toBeCloseTo(bySite.inTheseSites.df, 10);
  expect(byPeople.inTheseSites.df).toBeLessThan(8);
});

describe('a lone cluster in an arm', () => {
  const { normal, uniform } = generator(2);
  const schools = times(30, (school) =>
    times(12, () => {
      const arm = Number(school < 15);
      const area = school >= 14 && school < 22 ? 'rural' : school % 2 ? 'city' : 'town';
      return { school, arm, area, first: Number(school === 0), took: arm * Number(uniform() < 0.8), y: normal() };
    }),
  ).flat();
  const design = { treatment: 'arm', outcome: 'y', cluster: 'school' };

  test('leaves a subgroup its estimate and gap, and no inference', async () => {
    const result = await impacts(await fault('subgroup-one-school.csv'), { ...design, treatment: 't', subgroups: 'area' });
    const [{ average }, { gap }] = [result.subgroups.find(({ level }) => level === 'rural'), result.subgroups[1]];
    for (const each of [average, gap])
      expect(each).toMatchObject({ estimate: expect.any(Number), se: null, interval: null, pValue: null });
    expect(result.subgroupTests[0].pValue).toBeNull();
    expect(message(result, 'NO_STANDARD_ERROR')).toContain('"area=rural" rests on a single cluster');
    expect(formatText(result)).toContain('cannot be tested');
  });

  test('does the same for complier effects, and the other levels are still compared', async () => {
    const { subgroups, subgroupTests } = await complierEffects(schools, { ...design, takeUp: 'took', subgroups: 'area' });
    const [, rural, town] = subgroups;
    expect(rural.average).toMatchObject({ estimate: expect.any(Number), se: null, interval: null });
    expect(subgroupTests[0].pValue).toBeCloseTo(town.gap.pValue, 10);
  });

  test('is refused in a whole trial, even if a covariate is what leaves it alone', async () => {
    const rural = schools.filter(({ area }) => area === 'rural');
    await expectRefusal(complierEffects(rural, { ...design, takeUp: 'took' }), 'NOT_IDENTIFIED', /one cluster/);
    const two = schools.filter(({ school }) => school === 0 || school > 13);
    expect((await impacts(two, design)).average.se).toBeGreaterThan(0);
    await expectRefusal(impacts(two, { ...design, covariates: 'first' }), 'NOT_IDENTIFIED', /covariate singles out/);
  });

  test('a lone person is refused too', async () => {
    const rows = times(20, (k) => ({ site: 1, arm: Number(k === 0), y: normal() }));
    await expectRefusal(impacts(rows, { ...roles, model: 'fixed', minPerArm: 1 }), 'NOT_IDENTIFIED', /One person/);
  });
});

describe('groups in one arm only', () => {
  const design = { treatment: 't', outcome: 'y', cluster: 'ther' };

  test('take each person with a blank id for a cluster, and say so', async () => {
    const result = await impacts(await fault('partially-nested.csv'), design);
    expect(result.average.estimate).toBeCloseTo(-0.052, 3);
    expect(result.average.se).toBeCloseTo(0.352, 3);
    // The groups are alike in size, so they give what a t test of their means would.
    expect(result.average.df).toBeCloseTo(result.clusters - result.sample.ungrouped - 1, 6);
    expect(result.sample.ungrouped).toBe(result.sample.control);
    expect(codes(result)).toContain('PARTLY_CLUSTERED');
    const report = await evaluation(await fault('partially-nested.csv'), { treatment: 't', outcomes: 'y', cluster: 'ther' });
    expect(report.impacts[0].average).toEqual(result.average);
  });

  test('refuse one id for the whole arm, and any new deal', async () => {
    const table = await fault('partially-nested.csv');
    await expectRefusal(impacts(table, { ...design, cluster: 'one' }), 'NOT_IDENTIFIED', /leave their id blank/);
    await expectRefusal(impacts(table, { ...design, permutations: 99 }), 'BAD_OPTION', /only one arm/);
    await expectRefusal(placebo('impacts', table, design), 'BAD_OPTION', /only one arm/);
  });
});

test('a gap between subgroups in different sites says so', async () => {
  const { normal } = generator(3);
  const rows = times(400, (k) => ({ site: k % 10, arm: Math.floor(k / 10) % 2, half: Number(k < 200), y: normal() }));
  expect(codes(await impacts(rows, { ...roles, subgroups: 'half' }))).not.toContain('SUBGROUP_SITES_DIFFER');
  const uneven = changed(rows, ({ site, half }) => ({ half: site < 4 ? 0 : half }));
  expect(message(await impacts(uneven, { ...roles, subgroups: 'half' }), 'SUBGROUP_SITES_DIFFER')).toContain('6 of 10 sites');
});

test('nonresponse weights in pairs say that they can do little, unless their covariates are adjusted for', async () => {
  const { normal, uniform } = generator(4);
  const rows = times(400, (k) => ({
    site: k % 10,
    pair: Math.floor(k / 20),
    arm: Math.floor(k / 10) % 2,
    x: normal(),
    y: uniform() < 0.8 ? normal() : null,
  }));
  const warns = async (options) =>
    codes(await impacts(rows, { ...roles, responseCovariates: 'x', ...options })).includes('WEAK_RESPONSE_WEIGHTS');
  expect([await warns({ blocks: 'pair' }), await warns({ blocks: 'pair', covariates: 'x' }), await warns({})]).toEqual([
    true,
    false,
    false,
  ]);
});

test('unequal weights that follow the arm in small sites are warned of, and no others', async () => {
  const trial = (size, weightOf) => {
    const { normal, uniform } = generator(6);
    return times(120 * size, (k) => {
      const [site, arm] = [k % 120, Number(k < 30 * size)];
      const w = weightOf(uniform() < 0.3 ? 5 : 1, arm ? 1 + 2 * (site % 4) : 1, arm);
      return { site, arm, w, took: arm && uniform() < 0.7 ? 1 : 0, m: normal(), y: normal() };
    });
  };
  const warns = async (rows, analysis = impacts, options = {}) =>
    codes(await analysis(rows, { ...roles, weights: 'w', ...options })).includes('WEIGHTS_FOLLOW_ARM');
  const both = (own, ofArm) => own * ofArm;
  expect(await warns(trial(16, both))).toBe(true);
  expect(await warns(trial(16, both), complierEffects, { takeUp: 'took' })).toBe(true);
  expect(await warns(trial(16, both), mediation, { mediator: 'm', mediatorKind: 'continuous', permutations: 0 })).toBe(true);
  expect(await warns(trial(80, both))).toBe(false);
  for (const weightOf of [(own) => own, (_, ofArm) => ofArm, (own, _, arm) => own * (1 + 3 * arm)])
    expect(await warns(trial(16, weightOf))).toBe(false);
});

test('a covariate that restates the outcome leaves no impact to find', async () => {
  const { normal } = generator(5);
  const rows = changed(
    times(200, (k) => ({ site: k % 10, arm: Math.floor(k / 10) % 2, y: normal() })),
    ({ y }) => ({ copy: 3 * y + 1 }),
  );
  expect((await impacts(rows, { ...roles, covariates: 'copy' })).average.pValue).toBeNull();
});
