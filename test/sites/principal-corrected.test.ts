import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { impacts, principalEffects, readTable } from '../../src';
import { simulate } from '../../src/methods/generators';
import { placebo } from '../../src/methods/placebo';
import { study } from '../../src/methods/simulation';
import { estimatesOf } from '../../src/methods/tidy';
import { formatText, resultTables } from '../../src/report';
import { fixture } from '../cli/support';
import { bySite, changed, codes, column, expectClose, mean, message, roles, siteNumber, sum, variance } from '../mixed/support';
import { trial } from '../mixed/trials.mjs';

const data = trial();
const options = { ...roles, takeUp: 'takeUp', program: 'program', threads: 1 };
const merged = (rows) => changed(rows, (row) => ({ takeUp: row.takeUp === 'program' ? 'program' : 'none' }));

describe('the corrected estimator', () => {
  test('is always given and leads, while `effects` stays the one asked for', async () => {
    const [plain, asked] = [
      await principalEffects(data, options),
      await principalEffects(data, { ...options, correction: 'moments' }),
    ];
    expect(plain).toMatchObject({ estimator: 'plugIn', recommended: 'corrected', effects: plain.estimators.plugIn });
    expect([plain.estimators.corrected, plain.correctedContrasts]).toEqual([asked.effects, asked.contrasts]);
    const leading = column([asked.effects.home, asked.effects.other, asked.contrasts[0]], 'estimate');
    expect(column(estimatesOf(plain), 'estimate')).toEqual(leading);
    const [effects, contrasts] = resultTables(plain).map(({ columns, rows }) => column(rows, columns.indexOf('estimate')));
    expect([...effects, ...contrasts]).toEqual(leading);
  });

  test("is Fuller's formula, with a jackknife of plain refits", async () => {
    const rows = trial({ size: 80 });
    const { sites, estimators, correctedContrasts, reliability } = await principalEffects(rows, options);
    // With two alternatives it is a line in one share. The noise of a ratio is that of numerator − ratio · denominator.
    const points = bySite(rows).map((people) => {
      const { shares, late, compliers } = sites.find(({ site }) => site === people[0].site);
      const away = (row) => Number(row.takeUp !== 'program');
      const errors = [(row) => shares.home * away(row) - Number(row.takeUp === 'home'), (row) => row.y + late * away(row)];
      const noiseOf = (error) =>
        sum([0, 1].map((arm) => people.filter((row) => row.arm === arm)).map((own) => variance(own.map(error)) / own.length)) /
        compliers ** 2;
      const [ofShare, ofLate] = errors.map(noiseOf);
      return {
        x: shares.home,
        y: late,
        ofShare,
        shared: (noiseOf((row) => errors[0](row) + errors[1](row)) - ofShare - ofLate) / 2,
      };
    });
    expectClose(reliability.home, 1 - mean(column(points, 'ofShare')) / variance(column(points, 'x')), 1e-9);
    const line = (some) => {
      const [x, y, kept] = [mean(column(some, 'x')), mean(column(some, 'y')), 1 - 4 / some.length];
      const slope =
        sum(some.map((p) => (p.x - x) * (p.y - y) - kept * p.shared)) / sum(some.map((p) => (p.x - x) ** 2 - kept * p.ofShare));
      return { home: y + slope * (1 - x), slope };
    };
    const deleted = points.map((_, j) => line(points.filter((__, k) => k !== j)));
    for (const [key, { estimate, se }] of [
      ['home', estimators.corrected.home],
      ['slope', correctedContrasts[0]],
    ])
      expectClose([estimate, se], [line(points)[key], Math.sqrt((variance(column(deleted, key)) * 23 ** 2) / 24)], 1e-9);
  });

  test('has wider intervals where the shares are noisy, and tests that agree with them', async () => {
    const { data: noisy, options: own } = simulate('principalEffects', { sites: 30, siteSize: 60, seed: 2 });
    const { estimators, warnings } = await principalEffects(noisy, own);
    const { estimate, se, interval, pValue } = estimators.corrected.low;
    expect(column(warnings, 'code')).toContain('LOW_RELIABILITY');
    expect(Math.max(interval[1] - estimate, estimate - interval[0])).toBeGreaterThan(2.1 * se);
    expectClose((await principalEffects(noisy, { ...own, level: 1 - pValue })).estimators.corrected.low.interval[0], 0, 1e-6);
  });

  test('stays within bounds when the shares are all noise', async () => {
    const { quantities } = (await study('principalEffects', { siteSize: 20, shareSd: 0, replications: 30, threads: 1 }))
      .scenarios[0];
    expect(quantities['corrected high - low'].rmse.value).toBeLessThan(1.5);
  });

  test('covers where the plug-in does not', async () => {
    const settings = { sites: 100, siteSize: 50, advantage: -1, replications: 100, threads: 1 };
    const { quantities } = (await study('principalEffects', settings)).scenarios[0];
    expect(quantities['high - low'].coverage.value).toBeLessThan(0.6);
    for (const name of ['corrected high', 'corrected low', 'corrected high - low', 'lateRatio', 'itt'])
      expect(quantities[name].coverage.value, name).toBeGreaterThan(0.88);
  }, 60_000);
});

describe.each(['sites', 'people'])('over %s', (population) => {
  // In these sites the controls attend more than the treated do.
  const reversed = changed(data, (row) =>
    siteNumber(row) <= 3 ? { takeUp: row.arm ? 'home' : row.takeUp, y: row.y - row.arm } : {},
  );
  const offerOn = async (rows, outcome) => (await impacts(rows, { ...roles, outcome, population, weights: 'weight' })).average;

  test('the offer has the effect that `impacts` gives it, where the weights depend on the arm', async () => {
    const rows = changed(data, (row) => ({ weight: row.weight * (row.arm && siteNumber(row) % 2 ? 5 : 1) }));
    const { itt } = await principalEffects(rows, { ...options, population, weights: 'weight' });
    expectClose(itt, await offerOn(rows, 'y'), 1e-9);
  });

  test('sites with no compliers still count in the overall effects and the strata', async () => {
    const result = await principalEffects(reversed, { ...options, population, weights: 'weight' });
    const rows = changed(reversed, (row) => ({ attends: Number(row.takeUp === 'program') }));
    const [itt, takeUp] = [await offerOn(rows, 'y'), await offerOn(rows, 'attends')];
    expect(result.sample.droppedSites).toHaveLength(3);
    expectClose(result.itt, itt, 1e-9);
    expectClose([result.lateRatio.estimate, result.lateRatio.pValue], [itt.estimate / takeUp.estimate, itt.pValue], 1e-9);
    expectClose(
      sum(
        column(
          result.strata.filter(({ type }) => type === 'complier'),
          'share',
        ),
      ),
      takeUp.estimate,
      1e-9,
    );
  });

  test.each([data, reversed].map((rows) => [rows]))('one alternative has the effect on all compliers (%#)', async (rows) => {
    const { effects, estimators, late, lateRatio } = await principalEffects(merged(rows), {
      ...options,
      population,
      covariates: 'x',
    });
    expect(estimators.corrected.none).toEqual(lateRatio);
    expectClose(effects.none.estimate, late.estimate, 1e-9);
  });
});

test("the mean of the sites' effects is warned of when noisy take-up biases it", async () => {
  const warned = async (selection) => {
    const { data: drawn, options: own } = simulate('principalEffects', {
      sites: 400,
      siteSize: 60,
      sizeVariation: 0,
      compliance: 0.5,
      selection,
    });
    const result = await principalEffects(drawn, own);
    expect(result.sample.droppedSites).toEqual([]);
    return codes(result).includes('BIASED_SITE_MEAN');
  };
  expect([await warned(0), await warned(2)]).toEqual([false, true]);
});

describe('sites whose effects go with their take-up', () => {
  // Take-up of 90% with an effect of 0.2, or of 20% with an effect of 0.8: the ratio is 0.34 / 1.1, and the mean 0.5.
  const person = (site, arm, attends, effect) => ({ site, arm, takeUp: attends ? 'program' : 'none', y: attends ? effect : 0 });
  const siteOf = (site, size, takers, effect) =>
    [0, 1].flatMap((arm) => Array.from({ length: size }, (_, i) => person(site, arm, arm && i < takers, effect)));
  const rows = Array.from({ length: 20 }, (_, j) => (j % 2 ? siteOf(j, 100, 90, 0.2) : siteOf(j, 100, 20, 0.8))).flat();

  test.each([[[]], [siteOf(20, 2, 0, 0)]])('keep both estimands when a tiny site is added (%#)', async (tiny) => {
    const result = await principalEffects([...rows, ...tiny], options);
    expectClose([result.lateRatio.estimate, result.late.estimate], [0.34 / 1.1, 0.5], 1e-12);
    expect([result.lateAs, estimatesOf(result)[0].estimate]).toEqual(['meanOfSites', result.lateRatio.estimate]);
    expect(formatText(result).replace(/\s+/g, ' ')).toMatch(/Among compliers[^.]* by 0\.3/);
  });

  test('are reported by the mean in a stored result that has no ratio', async () => {
    const { lateRatio: _, ...stored } = await principalEffects(rows, options);
    expect(formatText(stored).replace(/\s+/g, ' ')).toMatch(/Among compliers[^.]* by 0\.5/);
  });
});

test('strata that do not average to the overall effect are named', async () => {
  const small = changed(data, (row) => ({ y: row.y + 10 * Number(row.takeUp === 'program') }));
  const large = changed(trial({ seed: 2, sites: 8, size: 400 }), (row) => ({ site: `large ${row.site}` }));
  const over = (population) => principalEffects([...small, ...large], { ...options, population });
  expect(message(await over('people'), 'STRATA_DISAGREE')).toMatch(
    /average to [78]\.\d+, but the effect on all compliers is [12]\.\d+/,
  );
  expect(codes(await over('sites'))).not.toContain('STRATA_DISAGREE');
  expect(codes(await principalEffects(data, { ...options, population: 'people' }))).not.toContain('STRATA_DISAGREE');
});

test('with no real take-up nothing is claimed for compliers', async () => {
  const rows = changed(data, (_, i) => ({ arm: Number(Math.sin(i * i) > 0) }));
  const result = await principalEffects(rows, options);
  expect(message(result, 'WEAK_COMPLIANCE')).toMatch(/did not clearly raise/);
  expect(column(estimatesOf(result), 'interval')).toEqual(Array(3).fill([null, null]));
  expect(formatText(result)).toContain('does not bound');
});

test('placebos of the lottery reject no more than they should', async () => {
  const lottery = await readTable(readFileSync(fixture('conformance/data/lottery.csv'), 'utf8'));
  const own = { site: 'site', treatment: 'offered', takeUp: 'attended', program: 'program', outcome: 'y' };
  const { tests } = await placebo('principalEffects', lottery, { ...own, replications: 100, threads: 1 });
  expect(tests).toHaveLength(5);
  for (const { test: name, rejection } of tests) expect(rejection.value, name).toBeLessThan(0.11);
}, 60_000);

test("when the correction fails, the paper's estimates lead, with a warning", async () => {
  const result = await principalEffects(
    trial({ seed: 44, sites: 4, size: 6, uneven: 1, sds: [0, 0, 0, 0], baseline: 0, alternatives: ['a', 'b', 'c'] }),
    { ...options, population: 'people' },
  );
  expect(result.recommended).toBe('plugIn');
  expect(codes(result)).toContain('NOT_CORRECTED');
  expect(estimatesOf(result)[0]).toMatchObject(result.effects.a);
});
