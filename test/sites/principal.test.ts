import { expect, test } from 'vitest';
import { principalEffects } from '../../src';
import reference from '../fixtures/mixed/reference.json';
import { bySite, changed, column, expectClose, expectRefusal, mean, message, roles, sum } from '../mixed/support';
import { referenceTrial, trial } from '../mixed/trials.mjs';

const data = trial();
const options = { ...roles, takeUp: 'takeUp', program: 'program' };

test.each([0, 1, 2, 3])('three alternatives and two interactions match lm with HC%i', async (hc) => {
  const result = await principalEffects(referenceTrial(), {
    ...options,
    weights: 'weight',
    covariates: 'x',
    interactWith: ['u', 'urban'],
    hc,
  });
  const { estimates, ses, residuals } = reference.principal;
  expectClose(
    [column(result.effects, 'estimate'), column(result.effects, 'se'), column(result.sites, 'residual')],
    [estimates, ses[hc], residuals],
    1e-8,
  );
});

test.each([{}, { bootstrap: 20 }, { population: 'people' }])(
  'an outcome set by attendance gives its effects exactly with %o',
  async (extra) => {
    const rows = changed(referenceTrial(), (row) => ({ y: { program: 10, home: 3, other: 8, work: 11 }[row.takeUp] }));
    const result = await principalEffects(rows, { ...options, ...extra });
    expectClose(column(result.effects, 'estimate'), [7, 2, -1], 1e-9);
    expectClose(column(result.contrasts, 'estimate'), [5, 8, 3], 1e-9);
    expectClose(sum(column(result.strata, 'share')), 1, 1e-12);
  },
);

test('in the regression, weights are repeated rows', async () => {
  const people = { ...options, covariates: 'x', population: 'people' };
  const read = ({ effects, sites }) => ({ effects, sites: sites.map(({ itt, late, shares }) => ({ itt, late, shares })) });
  const repeated = await principalEffects(
    data.flatMap((row) => Array(row.weight).fill(row)),
    people,
  );
  expectClose(read(await principalEffects(data, { ...people, weights: 'weight' })), read(repeated), 1e-10);
});

test("one alternative gives the mean of the sites' LATEs", async () => {
  const result = await principalEffects(
    changed(data, (row) => ({ takeUp: row.takeUp === 'program' ? 'program' : 'none' })),
    options,
  );
  expectClose(result.effects.none.estimate, mean(column(result.sites, 'late')), 1e-12);
  expect(result.contrasts).toEqual([]);
});

test('a site with no compliers is dropped by name', async () => {
  const result = await principalEffects(
    changed(data, (row) => (row.site === 's3' ? { takeUp: 'home' } : {})),
    options,
  );
  expect(message(result, 'SITE_DROPPED')).toMatch(/no compliers.*"s3"/);
  expectClose(
    result.effects,
    (
      await principalEffects(
        data.filter(({ site }) => site !== 's3'),
        options,
      )
    ).effects,
    1e-12,
  );
});

test('an alternative that the program draws no one from is named', async () => {
  const result = await principalEffects(
    changed(data, (row, i) => (row.arm && i % 50 === 0 ? { takeUp: 'abroad' } : {})),
    options,
  );
  expect(message(result, 'EMPTY_STRATUM')).toMatch(/"abroad"/);
});

test('shares stay outside 0 to 1 unless clamped', async () => {
  const odd = [
    [0, 'home'],
    [0, 'home'],
    [1, 'program'],
    [1, 'other'],
  ].map(([arm, takeUp], y) => ({ site: 'odd', arm, takeUp, y }));
  const shares = async (clampShares) =>
    (await principalEffects([...data, ...odd], { ...options, clampShares })).sites.find(({ site }) => site === 'odd').shares;
  expect([await shares(false), await shares(true)]).toEqual([
    { home: 2, other: -1 },
    { home: 1, other: 0 },
  ]);
});

test('refusals name their cause', async () => {
  const alike = [1, 2, 3, 4, 5].flatMap((site) => changed(bySite(data)[0], () => ({ site })));
  await expectRefusal(principalEffects(alike, options), 'NOT_IDENTIFIED', /cannot/);
  await expectRefusal(
    principalEffects(
      changed(data, () => ({ y: 1 })),
      options,
    ),
    'NOT_IDENTIFIED',
    /for everyone/,
  );
  await expect(principalEffects(data, { ...options, program: 'programme' })).rejects.toThrow(/"program"/);
});
