import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { complierEffects, evaluation, impacts, readTable } from '../../src';
import { levelsOf } from '../../src/methods/evaluation/attrition';
import { changed, codes, column, expectClose, expectRefusal, message, roles, siteNumber } from '../mixed/support';
import { clusteredTrial, imputedTrial } from './trials.mjs';

const data = clusteredTrial();
const design = { site: 'site', treatment: 'arm' };
const options = { ...design, outcomes: 'y' };

test('each arm and outcome is what the single analyses give', async () => {
  const rows = changed(data, (row, i) => ({ arm: row.arm ? ['some', 'more'][i % 2] : 'none' }));
  const shared = { ...design, controlValue: 'none', covariates: 'x' };
  const result = await evaluation(rows, { ...shared, outcomes: ['y', 'u'], takeUp: 'took' });
  expect(result.impacts.map(({ outcome, arm }) => `${outcome} ${arm}`)).toEqual(['y more', 'y some', 'u more', 'u some']);
  for (const [k, { outcome, arm, average }] of result.impacts.entries()) {
    const own = { ...shared, outcome, treatedValue: arm };
    expect(average).toEqual((await impacts(rows, own)).average);
    expect(result.compliers[k].average).toEqual((await complierEffects(rows, { ...own, takeUp: 'took' })).average);
  }
  await expectRefusal(evaluation(rows, options), 'NOT_BINARY', /3 arms: "more", "none", "some".*"controlValue"/);
});

test("of equal p-values, Holm's are multiplied by their number, and Benjamini and Hochberg's are not", async () => {
  // Two outcomes that differ only in their units have the same tests.
  const outcome = (row, i) => Math.sin(i * i) + row.arm * (0.3 + 0.8 * row.girl + (siteNumber(row) % 2 ? 0.3 : -0.3));
  const rows = changed(
    changed(data, (_, i) => ({ girl: Number(i % 3 === 0) })),
    (row, i) => ({ y: outcome(row, i), u: 2 * outcome(row, i) }),
  );
  const result = await evaluation(rows, { ...design, outcomes: ['y', 'u'], subgroups: 'girl' });
  for (const { average, holm, benjaminiHochberg, variancePValue, varianceHolm, subgroupTests } of result.impacts) {
    const [{ pValue, holm: ofSubgroups }] = subgroupTests;
    const ratios = [holm / average.pValue, varianceHolm / variancePValue, ofSubgroups / pValue];
    expectClose([...ratios, benjaminiHochberg / average.pValue], [2, 2, 2, 1], 1e-6);
  }
});

test("attrition and Lee's bounds, by hand", async () => {
  const arms = [
    [1, 2, 6, null, null],
    [1, 3, 5, 11, null],
  ];
  const rows = ['a', 'b'].flatMap((site) => arms.flatMap((values, arm) => values.map((y) => ({ site, arm, y }))));
  const result = await evaluation(rows, options);
  const [{ overall, differential, leeBounds, missing, analysed }] = result.attrition;
  // A quarter of the treated is trimmed: the means of 1, 3, 5 and of 3, 5, 11, less the controls' 3.
  expectClose([overall, differential, leeBounds], [0.3, 0.2, [0, 19 / 3 - 3]], 1e-12);
  expect([missing, analysed]).toEqual([
    { control: 4, treated: 2 },
    { control: 6, treated: 8 },
  ]);
  expect(codes(result)).toContain('HIGH_ATTRITION');
  const swapped = await evaluation(rows, { ...options, treatedValue: 0 });
  expectClose(swapped.attrition[0].leeBounds, [3 - 19 / 3, 0], 1e-12);
});

test.each([
  [0.1, 0.063, 'low', 'low'],
  [0.106, 0.063, 'high', 'low'],
  [0.3, 0.083, 'high', 'high'],
  [0.6, 0, 'high', 'low'],
  [0.66, 0, 'high', 'high'],
])('attrition of %d with a gap of %d is %s and %s', (overall, differential, cautious, optimistic) => {
  expect(levelsOf({ overall, differential })).toEqual({ cautious, optimistic });
});

test('a baseline gap is the effect size of the impact on that column', async () => {
  const rows = changed(data, (row, i) => ({ y: i % 6 ? row.y : null, x: row.x + 0.6 * row.arm }));
  const [gap] = (await evaluation(rows, { ...options, baseline: 'x' })).baseline;
  const analysed = rows.filter(({ y }) => y !== null);
  const { effectSize, means } = await impacts(analysed, { ...roles, outcome: 'x' });
  expectClose([gap.effectSize, gap.control, gap.beyond], [effectSize.estimate, means.control, 0.25], 1e-10);
});

test.each([
  [0, 1],
  [1, 2],
  ['no', 'yes'],
])('a gap in a column of %s and %s is the Cox index', async (no, yes) => {
  const rows = ['a', 'b'].flatMap((site) =>
    [0, 1].flatMap((arm) =>
      Array.from({ length: 100 }, (_, i) => ({
        site,
        arm,
        y: Math.sin(i + arm),
        rare: i < 4 + 3 * arm ? yes : no,
        lone: i < arm ? yes : no,
      })),
    ),
  );
  const [rare, lone] = (await evaluation(rows, { ...options, baseline: ['rare', 'lone'] })).baseline;
  expectClose([rare.effectSize, rare.beyond], [Math.log(7 / 93 / (4 / 96)) / 1.65, 0.25], 1e-12);
  expect(rare.hedgesG).toBeLessThan(0.25);
  expect([lone.coxIndex, lone.effectSize]).toEqual([null, lone.hedgesG]);
});

test('codes are shown as shares, and blocks may be subgroups', async () => {
  const rows = changed(data, (_, i) => ({ grade: 1 + (i % 3) }));
  const result = await evaluation(rows, { ...options, blocks: 'block', subgroups: ['block', 'grade'] });
  expect(column(result.baseline, 'covariate')).toEqual(['grade=1', 'grade=2', 'grade=3']);
  const table = await readTable(readFileSync(new URL('../../docs/training.dta', import.meta.url)));
  const labelled = await evaluation(table, {
    site: 'centre',
    treatment: 'arm',
    controlValue: 1,
    outcomes: 'earnings',
    covariates: 'sex',
  });
  expect([labelled.control, labelled.impacts[0].arm, labelled.baseline[0].covariate]).toEqual([
    'control',
    'training',
    'sex=male',
  ]);
  expectClose(labelled.baseline[0].control, 0.5, 0.05);
});

test('imputation does not hide attrition, and adjusted p-values follow the pooled ones', async () => {
  const stack = imputedTrial();
  const pooled = await evaluation(stack, { ...options, imputation: 'copy', takeUp: 'took' });
  const [before] = (await evaluation(stack, { ...options, where: 'copy=0' })).attrition;
  const { overall, leeBounds, missing } = before;
  expect(pooled.attrition).toMatchObject([{ overall, leeBounds, imputed: missing, missing: { control: 0, treated: 0 } }]);
  const [{ average, holm, effectSize }] = pooled.impacts;
  expectClose([holm, effectSize.pValue, pooled.compliers[0].average.pValue], Array(3).fill(average.pValue), 1e-12);
  const without = await evaluation(
    stack.filter(({ copy }) => copy > 0),
    { ...options, imputation: 'copy' },
  );
  expect(message(without, 'IMPUTED_ATTRITION')).toMatch(/understates/);
});

test('a baseline column with gaps is averaged over the people who have it', async () => {
  const rows = changed(data, (row, i) => ({ x: i % 3 ? row.x : null }));
  const [gap] = (await evaluation(rows, { ...options, baseline: 'x' })).baseline;
  const { means } = await impacts(rows, { ...roles, outcome: 'x' });
  expectClose([gap.control, gap.treated, gap.missing], [means.control, means.treated, Math.ceil(data.length / 3)], 1e-10);
});
