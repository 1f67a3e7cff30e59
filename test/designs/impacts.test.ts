import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { complierEffects, impacts, mediation, readTable } from '../../src';
import { bySite, changed, codes, column, expectClose, expectRefusal, mean, message, roles, variance } from '../mixed/support';
import { generator, trial } from '../mixed/trials.mjs';
import { clusteredTrial, imputedTrial } from './trials.mjs';

const data = clusteredTrial();
const armMean = (rows, arm) => mean(column(rows, 'y').filter((_, i) => rows[i].arm === arm));
const difference = (rows) => armMean(rows, 1) - armMean(rows, 0);
const answer = ({ options, backend, warnings, ...rest }) => rest;
const figures = ({ average, inTheseSites, variance, variancePValue }) => [average, inTheseSites, variance, variancePValue];

describe.each([
  ['clusters, weights and subgroups', { cluster: 'room', weights: 'weight', subgroups: 'group', minPerArm: 1, permutations: 99 }],
  ['blocks', { blocks: 'block', population: 'people', permutations: 99 }],
  ['clusters alone', { cluster: 'room', site: null, subgroups: 'group', permutations: 99 }],
  ['nonresponse in blocks', { blocks: 'block', response: 'responded' }],
  ['nonresponse with no sites', { cluster: 'room', site: null, response: 'responded' }],
])('%s', (_, design) => {
  const rows = changed(data, (row, i) => ({ responded: Number(i % 4 > 0 || row.x > 0.5) }));
  const run = (some, extra) => impacts(some, { ...roles, covariates: 'x', threads: 1, ...design, ...extra });

  test('neither the backend nor the order of rows changes anything', async () => {
    const { uniform } = generator(3);
    const shuffled = changed(rows, () => ({ order: uniform() })).sort((a, b) => a.order - b.order);
    expectClose(answer(await run(shuffled, { backend: 'ts' })), answer(await run(rows)), 1e-6);
  });

  test.each([1e-90, 1e90])('an outcome times %d gives the same tests and effect size', async (unit) => {
    const read = ({ effectSize, inTheseSites, variancePValue, randomizationPValue, sites }) => [
      effectSize,
      inTheseSites.pValue,
      variancePValue,
      randomizationPValue,
      sites.map(({ raw, shrunken }) => [raw.pValue, shrunken?.pValue]),
    ];
    expectClose(read(await run(changed(rows, (row) => ({ y: unit * row.y })))), read(await run(rows)), 1e-6);
  });
});

describe('the randomization test', () => {
  const deals = (units, treated) =>
    Array.from({ length: 2 ** units }, (_, bits) => Array.from({ length: units }, (_, k) => (bits >> k) & 1)).filter(
      (arms) => arms.filter(Boolean).length === treated,
    );

  test.each([1, 3])('matches the enumeration of every assignment, with units of up to %i', async (most) => {
    const { normal } = generator(4);
    const layout = [deals(5, 2), deals(6, 3)];
    const people = layout.flatMap(([arms], site) =>
      arms.flatMap((arm, unit) =>
        Array.from({ length: 1 + (unit % most) }, () => ({ site, unit, room: `${site}-${unit}`, arm, y: normal() + 0.6 * arm })),
      ),
    );
    const average = (deal) => mean(bySite(changed(people, ({ site, unit }) => ({ arm: deal[site][unit] }))).map(difference));
    const all = layout[0].flatMap((first) => layout[1].map((second) => Math.abs(average([first, second]))));
    const exact = mean(all.map((each) => Number(each >= all[0] - 1e-12)));
    const result = await impacts(people, { ...roles, cluster: most > 1 ? 'room' : null, permutations: 20_000, threads: 1 });
    expect(Math.abs(result.randomizationPValue - exact)).toBeLessThan(4 * Math.sqrt((exact * (1 - exact)) / 20_000));
  });

  test('weights the sites as the average does', async () => {
    const large = changed(data, (row) => ({ site: 'large', y: row.y + 3 * row.arm }));
    const wild = [40, -40, 40, -40].map((y, i) => ({ ...data[0], site: 'small', arm: i >> 1, y }));
    const run = (population) => impacts([...large, ...wild], { ...roles, population, permutations: 99, threads: 1 });
    expect((await run('people')).randomizationPValue).toBe(0.01);
    expect((await run('sites')).randomizationPValue).toBeGreaterThan(0.1);
  });

  test('counts the real assignment, so it is never 0', async () => {
    const strong = changed(data, (row) => ({ y: row.y + 9 * row.arm }));
    expect((await impacts(strong, { ...roles, permutations: 99, threads: 1 })).randomizationPValue).toBe(0.01);
  });
});

test("a subgroup is the analysis of its rows, and a gap is the paired t test of the sites' differences", async () => {
  const rows = changed(trial({ size: 60, uneven: 0 }), (_, i) => ({ half: i % 2 }));
  const { subgroups, subgroupTests } = await impacts(rows, { ...roles, subgroups: 'half' });
  expectClose(subgroups[1].average, (await impacts(rows, { ...roles, where: 'half=1' })).average, 1e-12);
  const gaps = bySite(rows).map(
    (site) => difference(site.filter((row) => row.half)) - difference(site.filter((row) => !row.half)),
  );
  const { estimate, se, df, pValue } = subgroups[1].gap;
  expectClose([estimate, se, df, subgroupTests[0].pValue], [mean(gaps), Math.sqrt(variance(gaps) / 24), 23, pValue], 1e-7);
});

test('a subgroup that lives in one site has no estimate, and says so', async () => {
  const rows = changed(data, (row) => ({ region: row.site === 's1' ? 'island' : 'mainland' }));
  const result = await impacts(rows, { ...roles, subgroups: 'region' });
  expect([result.subgroups[0].average, result.subgroupTests[0].pValue]).toEqual([null, null]);
  expect(message(result, 'SUBGROUP_NOT_ESTIMATED')).toMatch(/"region=island"/);
});

test('where, controlValue and outcomeValue give what a file of just those rows would', async () => {
  const rows = changed(data, (row, i) => ({
    arm: ['usual', 'new', 'other'][i % 7 ? row.arm : 2],
    y: row.y > 0 ? 'well' : 'ill',
  }));
  const chosen = rows.filter(({ arm, x, group }) => arm !== 'other' && x >= -1 && x < 2 && group !== 'c');
  const plain = changed(chosen, ({ arm, y }) => ({ arm: Number(arm === 'new'), y: Number(y === 'well') }));
  const options = { treatedValue: 'new', controlValue: 'usual', outcomeValue: 'well', where: ['x>=-1', 'x<2', 'group!=c'] };
  const result = await impacts(rows, { ...roles, ...options });
  expectClose(figures(result), figures(await impacts(plain, roles)), 1e-12);
  expect(result.arms).toEqual({ control: 'usual', treated: 'new' });
});

test('where takes a labelled code by its label or its number', async () => {
  const table = await readTable(readFileSync(new URL('../../docs/training.dta', import.meta.url)));
  const run = (where) => impacts(table, { site: 'centre', treatment: 'arm', treatedValue: 2, outcome: 'earnings', where });
  const [byLabel, byCode, byOther] = [await run('sex=male'), await run({ sex: 2 }), await run('sex!=female')];
  expect([byCode.average, byOther.average]).toEqual([byLabel.average, byLabel.average]);
  expect(byLabel.sample.used).toBeLessThan(0.6 * table.rows);
});

test('nonrespondents with no weight are not dropped in silence', async () => {
  const rows = changed(data, (_, i) => (i % 4 ? {} : { y: null, weight: 0 }));
  expect(codes(await impacts(rows, { ...roles, weights: 'weight', responseCovariates: 'x' }))).toContain('NO_NONRESPONDENTS');
});

test('with nonresponse, the average is the augmented total effect of a mediation with no covariates', async () => {
  const rows = changed(trial(), (row, i) => ({ responded: Number(i % 2 > 0 || row.x > 0.3) }));
  const options = { ...roles, response: 'responded', responseCovariates: 'x', weights: 'weight' };
  const { total } = (await mediation(rows, { ...options, mediator: 'passed', threads: 1 })).augmented.effects;
  const { average } = await impacts(rows, options);
  expectClose([average.estimate, average.se], [total.estimate, total.se], 1e-6);
});

test("in pairs with a few triples, the adjusted average is still the mean of the sites' impacts", async () => {
  const rows = changed(data.slice(0, 44), (_, i) => ({ site: (i >> 1) % 20, arm: i % 2 })).filter((_, i) => i < 41 || i > 42);
  const { average, sites } = await impacts(rows, { ...roles, minPerArm: 1, covariates: ['x', 'u'] });
  expectClose([average.estimate, average.df], [mean(sites.map(({ raw }) => raw.estimate)), 17], 1e-10);
});

test('two sites of many pairs can be adjusted for a covariate', async () => {
  const rows = changed(data.slice(0, 200), (_, i) => ({ site: i < 100, pair: i >> 1, arm: i % 2 }));
  expect((await impacts(rows, { ...roles, blocks: 'pair', covariates: 'x' })).average.df).toBe(1);
});

describe('imputed copies', () => {
  const stack = imputedTrial();
  const options = { ...roles, imputation: 'copy' };

  test('derived figures agree with the pooled ones', async () => {
    const rows = changed(stack, (row) => ({ half: row.id % 2 }));
    const { average, effectSize, sd, range, means, subgroups, subgroupTests } = await impacts(rows, {
      ...options,
      subgroups: 'half',
    });
    expectClose(
      [effectSize.pValue, range[1], means.treated - means.control, subgroupTests[0].pValue],
      [average.pValue, average.estimate + 1.96 * sd, average.estimate, subgroups[1].gap.pValue],
      1e-12,
    );
  });

  test('the complier effect is the ratio of the pooled impacts, with the test of the first', async () => {
    const { average, itt, takeUp } = await complierEffects(stack, { ...options, takeUp: 'took' });
    expectClose([average.estimate, average.pValue], [itt.estimate / takeUp.estimate, itt.pValue], 1e-12);
  });

  test('copies that are all the same keep lopsided intervals lopsided', async () => {
    const same = [1, 2].flatMap((copy) => changed(data, () => ({ copy })));
    const tilt = ({ estimate, interval }) => (interval[1] - estimate) / (estimate - interval[0]);
    const read = ({ average, sites }) => [average.se, tilt(sites[0].effect)];
    const once = await complierEffects(data, { ...roles, takeUp: 'took' });
    expectClose(read(await complierEffects(same, { ...options, takeUp: 'took' })), read(once), 1e-9);
  });

  test('stacks that are not whole are refused', async () => {
    await expectRefusal(impacts(stack.slice(0, -1), options), 'BAD_VALUE', /same people/);
    const mlong = stack.filter(({ copy, id }) => copy === 0 || id % 5 === 1);
    await expectRefusal(impacts(mlong, options), 'BAD_VALUE', /mi convert flong/);
  });
});

describe('refusals teach the design', () => {
  test.each([
    ['whole sites', (row) => ({ site: row.room }), {}, /whole sites seem to have been assigned.*"cluster"/],
    ['pairs', (_, i) => ({ site: i >> 1, arm: i % 2 }), {}, /"minPerArm"/],
    ['three arms', (_, i) => ({ arm: 'abc'[i % 3] }), {}, /"a", "b", "c".*"controlValue"/],
    ['an empty arm', (row) => ({ y: row.arm ? null : row.y }), {}, /Nobody usable is in the treated arm/],
    ['one site', () => ({}), { where: 'site=s1' }, /the model "fixed"/],
    ['a cluster in both arms', (row, i) => ({ arm: i ? row.arm : 0 }), { cluster: 'room' }, /two or more arms: "1-1-0"/],
    ['a cluster in two sites', (row, i) => ({ site: i ? row.site : 's2' }), { cluster: 'room' }, /two or more sites: "1-1-0"/],
    [
      'two clusters',
      (row) => ({ room: row.arm }),
      { cluster: 'room', site: null },
      /whole control arm is one cluster.*leave their id blank/,
    ],
    ['rirc with blocks', () => ({}), { blocks: 'block', model: 'rirc' }, /"firc"/],
  ])('%s', async (_, change, options, words) => {
    await expect(impacts(changed(data, change), { ...roles, ...options })).rejects.toThrow(words);
  });

  test('the loss of most sites is said first', async () => {
    const rows = changed(data, (row, i) => (i < 60 ? { site: `pair ${i >> 1}`, arm: i % 2 } : { y: i === 99 ? null : row.y }));
    expect(codes(await impacts(rows, roles))[0]).toBe('MOST_SITES_DROPPED');
  });

  test('an analysis that cannot honour clusters says so', async () => {
    await expectRefusal(mediation(data, { ...roles, mediator: 'took', cluster: 'room' }), 'BAD_OPTION', /cluster/);
  });
});
