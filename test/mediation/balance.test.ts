import { expect, test } from 'vitest';
import { balance } from '../../src/index';
import { BASE, edit, simulateTrial, warned } from './support';

const rows = simulateTrial(61, { size: () => 120 });
const of = (result, name) => result.rows.filter(({ covariate }) => covariate === name);

test('weighting closes the gap in a confounder, for response and for each mediator', async () => {
  const result = await balance(rows, { ...BASE, response: 'r', mediator: ['m', 'm2'] });
  const found = of(result, 'x1');
  expect(found.map(({ model, variable, arm }) => `${model} ${variable} ${arm}`)).toEqual(
    ['response r', 'mediator m', 'mediator m2'].flatMap((model) => [`${model} control`, `${model} treated`]),
  );
  expect(found.map(({ before }) => Math.sign(before.bias))).toEqual([-1, 1, 1, 1, -1, -1]);
  expect(found.map(({ before, after }) => [before.biasFlagged, after.biasFlagged])).toEqual(found.map(() => [true, false]));
});

test('a confounder that is in no model can be checked, and stays out of balance', async () => {
  const result = await balance(rows, { ...BASE, covariates: 'x2', alsoCheck: 'x1' });
  expect(of(result, 'x1').map(({ after }) => after.bias > 0.4)).toEqual([true, true]);
  expect(warned(result, 'IMBALANCE')).toMatch(/"x1 by m, control".*"x1 by m, treated"/);
});

test('every level of a category is checked, unless it only mirrors another', async () => {
  const result = await balance(
    edit(rows, ({ x2 }) => ({ sex: ['F', 'M'][x2] })),
    { ...BASE, covariates: ['region', 'sex'] },
  );
  const checked = result.rows.filter(({ arm }) => arm === 'control').map(({ covariate }) => covariate);
  expect(checked.sort()).toEqual(['propensity logit', 'region=east', 'region=north', 'region=west', 'sex=M']);
});

test('a feature of the site has no gap, even if rounding blurs it', async () => {
  const result = await balance(
    edit(rows, ({ site }, i) => ({ x2: site * (i % 3 ? 0.3 : 0.1 + 0.2) })),
    BASE,
  );
  expect(of(result, 'x2').flatMap(({ before, after }) => [before.bias, after.bias])).toEqual([0, 0, 0, 0]);
});

test('an arm with nothing to compare has no rows, and the outcome may be left out', async () => {
  const result = await balance(
    edit(rows, ({ t, m, r }) => ({ m: t * m, r: t || r })),
    { ...BASE, outcome: null, response: 'r' },
  );
  expect(of(result, 'x1').map(({ model, arm }) => `${model} ${arm}`)).toEqual(['response control', 'mediator treated']);
});
