import { describe, expect, test } from 'vitest';
import { impacts, mediation, simulate } from '../../src/index';
import { Random } from '../../src/kernels/random';
import { dot, times } from '../../src/math/arrays';
import { formatText, renderHtml } from '../../src/report';
import { average, BASE, edit, expectClose, expectRefusal, sd, simulateTrial, warned } from './support';

const rows = simulateTrial(7, { sites: 20, size: (site) => 50 + 4 * site });
const run = (data, options = {}) => mediation(data, { ...BASE, threads: 1, ...options });
const estimates = (effects) => Object.values(effects).map(({ estimate }) => estimate);

async function drawn(settings, options = {}) {
  const trial = await simulate('mediation', settings);
  return mediation(trial.data, { ...trial.options, permutations: 0, threads: 1, ...options });
}

test('with no covariates, a site has the textbook product and Goodman’s variance', async () => {
  const size = 400;
  const data = simulateTrial(3, { sites: 12, size: () => size, siteSd: 0.2 });
  const { augmented } = await run(data, { covariates: [] });
  const sites = augmented.sites.map(({ site }) => {
    const of = (name, t, m) =>
      data.filter((row) => String(row.site) === site && row.t === t && (m ?? row.m) === row.m).map((row) => row[name]);
    const gap = (a, b) => [average(a) - average(b), sd(a) ** 2 / a.length + sd(b) ** 2 / b.length];
    const [[shift, ofShift], [slope, ofSlope]] = [gap(of('m', 1), of('m', 0)), gap(of('y', 1, 1), of('y', 1, 0))];
    const first = slope ** 2 * ofShift + shift ** 2 * ofSlope;
    return { value: shift * slope, first, unbiased: first - ofShift * ofSlope, total: gap(of('y', 1), of('y', 0)) };
  });
  expectClose(
    augmented.sites.map(({ effects: { total } }) => [total.estimate, total.se ** 2]),
    sites.map(({ total }) => total),
    1e-9,
  );
  // A slope is drawn in by a tenth of a person among half the site.
  const pull = 0.1 / (size / 2);
  const values = sites.map(({ value }) => value);
  const { estimate, se, df, interval, variance } = augmented.effects.indirect;
  const between = Math.max(0, sd(values) ** 2 - average(sites.map(({ unbiased }) => unbiased)));
  expectClose(
    augmented.sites.map(({ effects: { indirect } }) => [indirect.estimate, indirect.se ** 2]),
    sites.map(({ value, first }) => [value, first]),
    pull,
  );
  expectClose([estimate, se, df, variance], [average(values), sd(values) / Math.sqrt(12), 11, between], pull);
  // R's qt(0.975, 11)
  expect((interval[1] - estimate) / se).toBeCloseTo(2.200985, 5);
});

test.each(['wasm', 'ts'])(
  'an outcome that the model fits exactly gives the effect on its mediated part (%s)',
  async (backend) => {
    const pays = ({ m, x1, x2 }) => m * (2 + x1 - 3 * x2);
    const data = edit(rows, (row) => ({
      y: Math.sin(row.site) + row.t + row.x1 * (1 - row.x2) + pays(row),
      alone: pays(row),
    }));
    const { indirect, pureIndirect, interaction } = (await run(data, { backend })).augmented.effects;
    // Both are adjusted for covariates, but the regression has splines in them too.
    const onPart = await impacts(data, { site: 'site', treatment: 't', outcome: 'alone', covariates: ['x1', 'x2', 'x1:x2'] });
    expect(Math.abs(indirect.estimate - onPart.average.estimate)).toBeLessThan(indirect.se / 2);
    expectClose([pureIndirect.estimate, interaction.estimate, interaction.se], [indirect.estimate, 0, 0], 1e-4);
  },
);

test('adding a multiple of the mediator to the outcome adds that of the effect on the mediator', async () => {
  const before = (await run(rows)).augmented.sites;
  const after = (await run(edit(rows, ({ y, m }) => ({ y: y + 5 * m })))).augmented.sites;
  expectClose(
    after.map(({ effects }) => effects.indirect.estimate),
    before.map(({ effects }) => effects.indirect.estimate + 5 * effects.onMediator.estimate),
    1e-6,
  );
});

test('neither the order of the covariates nor their units and signs change anything', async () => {
  const data = edit(rows, ({ x1, x2 }) => ({ x1: 100 - 7 * x1, x2: 1 - x2 }));
  const [first, second] = [
    await run(rows, { covariates: ['x1', 'x2', 'x3'] }),
    await run(data, { covariates: ['x3', 'x2', 'x1'] }),
  ];
  expectClose(second.augmented.effects, first.augmented.effects, 1e-5);
});

test('the effects add up, and the total is that of impacts', async () => {
  const { augmented } = await run(rows, { weights: 'w', population: 'people' });
  const { total, direct, indirect, pureIndirect, totalDirect, interaction } = augmented.effects;
  const plain = await impacts(rows, { site: 'site', treatment: 't', outcome: 'y', weights: 'w', population: 'people' });
  expectClose(
    [direct.estimate + indirect.estimate, totalDirect.estimate + pureIndirect.estimate, plain.average.estimate],
    new Array(3).fill(total.estimate),
    1e-10,
  );
  expectClose([total.se, total.df], [plain.average.se, plain.average.df], 1e-9);
  expect(interaction.estimate).toBeCloseTo(indirect.estimate - pureIndirect.estimate, 10);
  expect(augmented.directLessIndirect.estimate).toBeCloseTo(direct.estimate - indirect.estimate, 10);
});

test('weights that are equal within each arm of a site change nothing', async () => {
  const weighted = edit(rows, ({ site, t }) => ({ w: 1 + t * (site % 4) }));
  expectClose(
    estimates((await run(weighted, { weights: 'w' })).augmented.effects),
    estimates((await run(rows)).augmented.effects),
    1e-9,
  );
});

test('swapping two mediators swaps their effects, even in sites where they cannot be told apart', async () => {
  const tiny = simulateTrial(9, { sites: 60, size: () => 8 });
  const [{ effects: a }, { effects: b }] = [
    (await run(tiny, { mediator: ['m', 'm2'] })).augmented,
    (await run(tiny, { mediator: ['m2', 'm'] })).augmented,
  ];
  expectClose([a.indirect, a.firstGivenControl, a.firstGivenTreated], [b.indirect, b.secondGivenControl, b.secondGivenTreated]);
});

test.each([
  ['tiny sites with categories', { siteSize: 8, mediatorKind: 'categories' }],
  [
    'a score, with weights and nonresponse',
    { largestSite: 80, mediatorKind: 'continuous', designWeights: true, nonresponse: 0.1 },
  ],
  ['consecutive categories', { siteSize: 30, secondIndirect: 0.1, consecutive: true, mediatorKind: 'categories' }],
  ['more covariates than the sites leave room for', { siteSize: 6, covariates: 9, mediatorKind: 'continuous' }],
])('the backends agree on %s', async (_, settings) => {
  const [wasm, twin] = [await drawn({ sites: 15, ...settings }), await drawn({ sites: 15, ...settings }, { backend: 'ts' })];
  expectClose(wasm.augmented, twin.augmented, 1e-5);
});

test('the weights mend a wrong outcome model', async () => {
  // The mediator pays most where it is nearly certain, but only in half the sites. No common term fits that.
  const slopeAt = (site) => (site % 2 ? 6 : -6);
  const data = edit(
    simulateTrial(5, { sites: 6, size: () => 20_000, base: 0.6, siteSd: 0, throughMediator: 0 }),
    ({ y, m, x1, site }) => ({ y: y + slopeAt(site) * m * x1 }),
  );
  const chance = (logit) => 1 / (1 + Math.exp(-logit));
  const perUnit = average(data.map(({ x1, x2 }) => x1 * (chance(1.5 + 0.6 * x1 - 0.4 * x2) - chance(0.6 + 0.6 * x1 - 0.4 * x2))));
  const { sites } = (await run(data)).augmented;
  const found = sites.map(({ site, effects }) => effects.indirect.estimate / slopeAt(site));
  expect(Math.abs(average(found) - perUnit)).toBeLessThan(Math.abs(perUnit) / 4);
});

describe('the share mediated', () => {
  test('has ends at which indirect less share times total is just significant', async () => {
    const { augmented } = await run(rows);
    const { estimate, interval } = augmented.shareMediated;
    expect(estimate).toBeCloseTo(augmented.effects.indirect.estimate / augmented.effects.total.estimate, 12);
    for (const share of interval) {
      // The indirect effect less this share of the total is a direct and an indirect one, whose covariance the total gives.
      const { direct, indirect, total } = augmented.effects;
      const covariance = (total.se ** 2 + indirect.se ** 2 - direct.se ** 2) / 2;
      const se = Math.sqrt(indirect.se ** 2 - 2 * share * covariance + (share * total.se) ** 2);
      // R's qt(0.975, 19)
      expect(Math.abs(indirect.estimate - share * total.estimate) / se).toBeCloseTo(2.093024, 5);
    }
  });

  test('is unbounded when the total could be 0', async () => {
    const result = await drawn({ sites: 20, siteSize: 40, placebo: true });
    expect(result.augmented.shareMediated.interval).toEqual([null, null]);
    expect(formatText(result, { width: 200 })).toContain('could be anything');
  });
});

test('a control mean that the effect undoes has a correlation near -1 with it', async () => {
  const data = edit(rows, ({ site, t, y }) => ({ y: y + (t ? 0 : 10 * Math.sin(site)) }));
  const { correlation, interval } = (await run(data)).augmented.covariation.find(({ first }) => first === 'controlMean');
  expect(correlation).toBeLessThan(-0.95);
  expect(interval[1]).toBeLessThan(-0.8);
});

test('the bootstrap covers the augmented estimator, and follows the population', async () => {
  const data = simulateTrial(11, { sites: 40, size: (site) => (site % 4 ? 16 : 160) });
  for (const population of ['sites', 'people']) {
    const { indirect } = (await run(data, { population, bootstrap: 300 })).augmented.effects;
    expect(Math.abs(indirect.bootstrap.se / indirect.se - 1)).toBeLessThan(0.2);
    expect(Math.abs(average(indirect.bootstrap.interval) - indirect.estimate)).toBeLessThan(indirect.se / 2);
  }
});

describe('subgroups', () => {
  test('are the analyses of their own people, and a gap is a paired comparison over sites', async () => {
    const options = { covariates: ['x1'] };
    const { subgroups, subgroupTests } = await run(rows, { ...options, subgroups: ['x2'] });
    const [low, high] = [
      (await run(rows, { ...options, where: { x2: 0 } })).augmented,
      (await run(rows, { ...options, where: { x2: 1 } })).augmented,
    ];
    expect(subgroups.map(({ variable, level, sites }) => [variable, level, sites])).toEqual([
      ['x2', '0', 20],
      ['x2', '1', 20],
    ]);
    expect(high.effects.indirect).toMatchObject(subgroups[1].effects.indirect);
    const gaps = high.sites.map(({ effects }, j) => effects.total.estimate - low.sites[j].effects.total.estimate);
    const { estimate, se, pValue } = subgroups[1].gaps.total;
    const joint = subgroupTests.find(({ effect }) => effect === 'total').pValue;
    expectClose([estimate, se, pValue], [average(gaps), sd(gaps) / Math.sqrt(20), joint]);
    expect(subgroups[0].gaps.total).toBeNull();
  });

  test('that are too small are null, and whoever is left out is counted', async () => {
    const data = edit(rows, ({ region }, i) => ({ region: i < 3 ? 'island' : i < 5 ? null : region }));
    const result = await run(data, { subgroups: ['region'] });
    expect(result.subgroups.find(({ level }) => level === 'island').effects.indirect.estimate).toBeNull();
    expect(warned(result, 'SUBGROUP_NOT_ESTIMATED')).toContain('"region=island"');
    expect(warned(result, 'SUBGROUP_ROWS_DROPPED')).toContain('2 people with no value');
    expect(formatText(result)).toContain('Effects in subgroups');
  });

  test('cannot be made of the mediator', () => expectRefusal(run(rows, { subgroups: ['m'] }), 'BAD_OPTION', /is the mediator/));
});

test.each([
  [
    'UNSAFE_VARIANCE',
    { siteSize: 100, mediatorSd: 1, indirectVariance: 0 },
    /mediator differs between sites.*"augmented.effects"/,
  ],
  ['BORROWED_SLOPES', { siteSize: 6 }, /of 30 sites, the treated lack some value of "m1"/],
  ['FEW_DEGREES', { sites: 5, siteSize: 8, mediatorKind: 'continuous' }, /degrees of freedom left/],
])('%s', async (code, settings, message) => {
  expect(warned(await drawn({ sites: 30, ...settings }), code)).toMatch(message);
  if (code !== 'UNSAFE_VARIANCE') expect(warned(await drawn({ sites: 30, ...settings, siteSize: 80 }), code)).toBe('');
});

test('LOOSE_SLOPES names a site whose scores barely differ, and its effects stay finite', async () => {
  const scored = edit(rows, ({ m, x3 }) => ({ m: m + x3 }));
  const options = { mediatorKind: 'continuous' };
  const result = await run(
    edit(scored, ({ site, t, m }) => ({ m: site === 3 && t ? 1 + m / 1e6 : m })),
    options,
  );
  expect(warned(result, 'LOOSE_SLOPES')).toMatch(/1 site.*nearly the same value of "m": "3"/);
  expect(Math.abs(result.augmented.sites.find(({ site }) => site === '3').effects.indirect.estimate)).toBeLessThan(5);
  expect(warned(await run(scored, options), 'LOOSE_SLOPES')).toBe('');
});

test('slopes that vary in many ways get more of their own where sites can bear it, and a warning where they cannot', async () => {
  const covariates = times(10, (k) => `c${k}`);
  const trialOf = (sites, size) => {
    const random = new Random(size, 0);
    return times(sites, (site) => {
      const slopes = covariates.map(() => 0.4 * random.normal());
      return times(size, (k) => {
        const values = covariates.map(() => random.normal());
        const [t, shared] = [k % 2, dot(slopes, values)];
        const own = Object.fromEntries(covariates.map((name, c) => [name, values[c]]));
        return { site, t, m: t + shared + random.normal(), y: shared + random.normal(), ...own };
      });
    }).flat();
  };
  const options = { covariates, mediatorKind: 'continuous' };
  const [large, small] = [await run(trialOf(60, 70), options), await run(trialOf(200, 12), options)];
  const { estimate, se } = large.augmented.effects.indirect;
  expect(Math.abs(estimate)).toBeLessThan(3 * se);
  expect(warned(large, 'VARYING_SLOPES')).toBe('');
  expect(warned(small, 'VARYING_SLOPES')).toContain('too small to have all of their own');
});

test('a slope that varies among the treated alone, in small sites, makes no indirect effect', async () => {
  const covariates = ['a', 'b', 'c'];
  const estimates = [];
  for (let trial = 0; trial < 40; trial++) {
    const random = new Random(21, trial);
    const people = times(100, (site) => {
      const tilt = random.normal();
      return times(20, (k) => {
        const [t, a, b, c] = [k % 2, ...times(3, () => random.normal())];
        return {
          site,
          t,
          a,
          b,
          c,
          m: t + 0.4 * a + 0.3 * t * tilt * c + random.normal(),
          y: 0.5 * t * tilt * c + random.normal(),
        };
      });
    }).flat();
    const { estimate, se } = (await run(people, { covariates, mediatorKind: 'continuous' })).augmented.effects.indirect;
    estimates.push(estimate / se);
  }
  expect(Math.abs(average(estimates))).toBeLessThan(3 / Math.sqrt(estimates.length));
});

test('among many covariates, a product that drives both mediator and outcome is found', async () => {
  const random = new Random(8, 0);
  const covariates = times(12, (k) => `c${k}`);
  const data = times(2400, (k) => {
    const own = Object.fromEntries(covariates.map((name) => [name, random.normal()]));
    const [t, both] = [k % 2, 0.5 * own.c1 * own.c7 + 0.3 * own.c4 ** 2];
    return { site: Math.floor(k / 40), t, m: t + both + random.normal(), y: both + random.normal(), ...own };
  });
  const { estimate, se } = (await run(data, { covariates, mediatorKind: 'continuous' })).augmented.effects.indirect;
  expect(Math.abs(estimate)).toBeLessThan(Math.min(0.1, 3 * se));
});

test('if no control takes up a first mediator, the treated show what it passes on to the second', async () => {
  const random = new Random(9, 0);
  const data = times(6000, (k) => {
    const t = k % 2;
    const m = t * Number(random.uniform() < 0.5);
    const later = 0.2 * t + 0.8 * m + random.normal();
    return { site: Math.floor(k / 100), t, m, later, y: 0.3 * m + 0.5 * later + random.normal() };
  });
  const result = await run(data, { mediator: ['m', 'later'], mediatorKind: 'continuous', consecutive: true, covariates: [] });
  const { throughFirst, throughSecondAlone } = result.augmented.effects;
  expect(Math.abs(throughFirst.estimate - 0.5 * (0.3 + 0.5 * 0.8))).toBeLessThan(3 * throughFirst.se);
  expect(Math.abs(throughSecondAlone.estimate - 0.5 * 0.2)).toBeLessThan(3 * throughSecondAlone.se);
  expect(warned(result, 'POOR_OVERLAP')).toContain('taken from the treated');
});

test('the product of two independent mediators gives their interaction, even if no control has the first', async () => {
  const random = new Random(10, 0);
  const data = times(4000, (k) => {
    const t = k % 2;
    const [m, other] = [t * Number(random.uniform() < 0.5), t + random.normal()];
    return { site: Math.floor(k / 20), t, m, other, y: m * other + 0.5 * random.normal() };
  });
  const { effects } = (await run(data, { mediator: ['m', 'other'], mediatorKind: 'continuous', covariates: [] })).augmented;
  for (const [name, truth] of Object.entries({ mediatorInteraction: 0.5, firstGivenControl: 0, secondGivenTreated: 0.5 }))
    expect(Math.abs(effects[name].estimate - truth), name).toBeLessThan(3 * effects[name].se);
  expect(effects.mediatorInteraction.se).toBeLessThan(0.1);
});

test('warnings about weighting alone go with its table', async () => {
  const result = await run(rows);
  expect(result.warnings.find(({ code }) => code === 'UNSAFE_VARIANCE').estimator).toBe('weighting');
  expect(formatText(result)).not.toContain('UNSAFE_VARIANCE');
  expect(await renderHtml(result)).toMatch(/Effects by weighting alone.*can find variation between them that is not there/s);
});

test('a report leads with the augmented estimate, and one with only the weighting estimator says that it is unsafe', async () => {
  const { augmented, recommended, subgroups: _, subgroupTests: __, ...stored } = await run(rows);
  const text = (result) => formatText(result, { digits: 4, width: 400 });
  const sentence = ({ estimate }) => `through "m", is estimated at ${estimate.toFixed(4)}`;
  expect(text({ ...stored, augmented, recommended })).toContain(sentence(augmented.effects.indirect));
  expect(text(stored)).toContain(sentence(stored.effects.indirect));
  expect(text(stored)).toContain('their tests are unsafe');
});
