import { describe, expect, test } from 'vitest';
import { glmm, lmm } from '../../src';
import { formatText, renderPlots } from '../../src/report';
import { pupils } from './formulas.mjs';
import { codes, expectClose, mean, message, sum } from './support';
import { generator } from './trials.mjs';

/** `kinds` has each school's kind, and `sd` gives its SD. */
function schools(kinds, { sd = () => 0.5, size = 10, seed = 1 } = {}) {
  const { normal, uniform } = generator(seed);
  const effects = kinds.map((kind) => sd(kind) * normal());
  const rows = kinds.flatMap((kind, school) =>
    Array.from({ length: size }, () => ({
      school,
      kind,
      half: school % 2,
      y: effects[school] + normal(),
      passed: Number(uniform() < 1 / (1 + Math.exp(-effects[school]))),
    })),
  );
  return { rows, effects };
}
const kindsOf = (...counts) => counts.flatMap((count, k) => Array(count).fill('abcd'[k]));
const intervalsOf = (result) => result.groups.map(({ intervals }) => intervals);

describe("a group's intervals", () => {
  test.each([
    ['lmm', lmm, 'y'],
    ['glmm', glmm, 'passed'],
  ])('from %s cover where two standard errors do not', async (_, analysis, outcome) => {
    const [ours, plain] = [[], []];
    for (let seed = 1; seed <= 150; seed++) {
      const { rows, effects } = schools(kindsOf(6, 6), { sd: () => 0.35, size: 20, seed });
      const { groups } = await analysis(rows, { formula: `${outcome} ~ kind + (1 | school)` });
      for (const { group, effects: found, se, intervals } of groups) {
        ours.push(Number(intervals.intercept[0] <= effects[group] && effects[group] <= intervals.intercept[1]));
        plain.push(Number(Math.abs(found.intercept - effects[group]) <= 2 * se.intercept));
      }
    }
    expect(mean(plain)).toBeLessThan(0.88);
    expect(mean(ours)).toBeGreaterThan(0.93);
  });

  test('have the closed form of groups that are measured almost exactly', async () => {
    // Only the mean is then in doubt. With a flat prior on the variance, its posterior variance is the sum of squares over J (J − 5).
    const { groups } = await lmm(schools(kindsOf(12), { sd: () => 300 }).rows, { formula: 'y ~ (1 | school)', level: 0.9 });
    const margin = 1.644854 * Math.sqrt(sum(groups.map(({ effects }) => effects.intercept ** 2)) / (12 * 7));
    for (const { effects, intervals } of groups) expect((intervals.intercept[1] - effects.intercept) / margin).toBeCloseTo(1, 1);
  });

  test.each([
    [lmm, 'y ~ arm + x + (x | school)', { weights: 'weight' }],
    [glmm, 'passed ~ arm + x + (x | school)', { weights: 'weight' }],
    [lmm, 'y ~ x + (1 | cell)', {}],
    [lmm, 'x ~ (1 | school)', {}],
  ])('are the same from either engine, on a boundary or not (%#)', async (analysis, formula, more) => {
    for (const sds of [{ schoolSlope: 0 }, { schoolSlope: 0.8 }]) {
      const rows = pupils({ schools: 14, sds }).map((row) => ({ ...row, cell: row.tutor + row.kind }));
      const options = { formula, ...more };
      expectClose(
        intervalsOf(await analysis(rows, options)),
        intervalsOf(await analysis(rows, { ...options, profile: true })),
        2e-3,
      );
    }
  });

  test('are null with too few groups, and results stored without them still print and plot', async () => {
    const few = await lmm(schools(kindsOf(3, 3), { sd: () => 2 }).rows, { formula: 'y ~ kind + (1 | school)' });
    expect(intervalsOf(few)).toEqual(Array(6).fill(null));
    const stored = JSON.parse(JSON.stringify(few, (key, value) => (key === 'intervals' ? undefined : value)));
    const plots = async (result) => JSON.stringify(await renderPlots(result));
    expect(await plots(few)).not.toContain('Two standard errors');
    expect(await plots(stored)).toContain('Two standard errors');
    expect(formatText(stored)).toBe(formatText(few));
  });
});

describe('LOPSIDED_GROUPS', () => {
  const warning = async (kinds, terms, drawn, more) =>
    message(await lmm(schools(kinds, drawn).rows, { formula: `y ~ ${terms} + (1 | school)`, ...more }), 'LOPSIDED_GROUPS');

  test.each(['kind', '0 + kind', 'kind * half'])('spares a balanced %s', async (terms) => {
    expect(await warning(kindsOf(6, 6, 6, 6), terms)).toBeUndefined();
  });

  test('sets a level against its reference level', async () => {
    expect(await warning(kindsOf(8, 7, 8), 'kind')).toBeUndefined();
    expect(await warning(kindsOf(3, 12, 15), 'kind')).toContain('"kind=b" compares 3 of the groups of "school" with 12');
  });

  test('is withheld where the fewer groups clearly vary no more', async () => {
    const spread = (ofFew) => ({ sd: (kind) => (kind === 'a' ? ofFew : 1) });
    expect(await warning(kindsOf(50, 150), 'kind', spread(0.6))).toBeUndefined();
    expect(await warning(kindsOf(50, 150), 'kind', spread(1.6))).toContain('finds too much');
  });

  test("covers the SD's interval, which robust errors do not mend", async () => {
    expect(await warning(kindsOf(4, 12), 'kind', {}, { cluster: 'school', profile: true })).toMatch(
      /more, the interval .* too short/,
    );
  });
});

test('a maximum likelihood profile warns by how many coefficients compare the groups', async () => {
  // For equal groups, R's pchisq gives miss rates of 6.1% and 7.8% at 20 groups, and 6.3% and 9.0% at 40.
  const warns = async (kinds, terms, method = 'ml') =>
    codes(await lmm(schools(kinds).rows, { formula: `y ~ ${terms} + (1 | school)`, method, profile: true })).includes(
      'FEW_GROUPS',
    );
  expect([await warns(kindsOf(10, 10), '1'), await warns(kindsOf(10, 10), 'kind')]).toEqual([false, true]);
  expect([await warns(kindsOf(20, 20), 'kind'), await warns(kindsOf(10, 10, 10, 10), 'kind')]).toEqual([false, true]);
  expect(await warns(kindsOf(10, 10), 'kind', 'reml')).toBe(false);
});
