import { describe, expect, test } from 'vitest';
import { glmm, likelihoodRatio, lmm } from '../../src';
import { pupils } from './formulas.mjs';
import { changed, codes } from './support';

const data = changed(pupils({ schools: 16 }), ({ days }) => ({ logDays: Math.log(days) }));
const modelOf =
  (analysis, left, options) =>
  (right, rows = data, more = {}) =>
    analysis(rows, { formula: `${left} ~ ${right} + (1 | school)`, ...options, ...more });
const counts = modelOf(glmm, 'visits', { family: 'poisson' });
const scores = modelOf(lmm, 'y', { method: 'ml' });
const passes = modelOf(glmm, 'passed');
const compare = async (...fits) => likelihoodRatio(...JSON.parse(JSON.stringify(await Promise.all(fits))));
const earlier = async (promise) => ({ ...(await promise), fingerprint: undefined });
/** The same values in other rows, so that no total changes. */
const reversed = (name) => changed(data, (_, i) => ({ [name]: data.at(-1 - i)[name] }));

describe('likelihoodRatio refuses', () => {
  test.each([
    ['1', 'x + offset(log(days))'],
    ['offset(log(days))', 'x'],
    ['offset(days)', 'x + offset(log(days))'],
    ['offset(log(days))', 'x + days'],
    ['offset(x * days)', 'x + days'],
  ])('the offsets of %s and %s', async (small, large) => {
    for (const model of [counts, scores]) await expect(compare(model(small), model(large))).rejects.toThrow(/different offsets/);
  });

  test.each([
    ['days', counts, 'offset(log(days))', {}, /different offsets/],
    ['weight', scores, '1', { weights: 'weight' }, /weights/],
    ['weight', passes, '1', { weights: 'weight' }, /weights/],
    ['passed', passes, '1', {}, /which rows have which outcomes/],
    ['school', scores, '1', {}, /"school"/],
    ['urban', scores, 'urban', {}, /"urban"/],
    ['kind', scores, '1', { residualBy: 'kind' }, /"kind"/],
  ])('a fit with %s in other rows', async (name, model, terms, more, words) => {
    await expect(compare(model(terms, data, more), model(`${terms} + x`, reversed(name), more))).rejects.toThrow(words);
  });

  test('the same shares of other totals, and the outcome negated', async () => {
    const shares = modelOf(glmm, 'cbind(right, trials - right)');
    const doubled = changed(data, ({ right, trials }) => ({ right: 2 * right, trials: 2 * trials }));
    await expect(compare(shares('1', doubled), shares('x'))).rejects.toThrow(/numbers of trials/);
    const negated = changed(data, ({ y }) => ({ y: -y }));
    await expect(compare(scores('1'), scores('x', negated))).rejects.toThrow(/values of the outcome/);
  });

  test('a covariate in other units, but only for the restricted likelihood', async () => {
    const rescaled = changed(data, ({ x }) => ({ x: 100 * x }));
    const pair = (method) => [scores('x', data, { method }), scores('x + (1 | rater)', rescaled, { method })];
    await expect(compare(...pair('reml'))).rejects.toThrow(/"x"/);
    expect((await compare(...pair('ml'))).df).toBe(1);
  });
});

describe('likelihoodRatio accepts', () => {
  test('the same data in another order, and the same offset written otherwise', async () => {
    const large = counts('x + offset(log(days))');
    const { statistic } = await compare(counts('offset(log(days))'), large);
    for (const small of [
      counts('offset(log(days))', data.toReversed()),
      counts('offset(logDays)'),
      counts('offset(log(days / 7))'),
    ])
      expect((await compare(small, large)).statistic).toBeCloseTo(statistic, 5);
  });

  test('an offset that fixes a coefficient of the larger model', async () => {
    expect(codes(await compare(counts('x + offset(log(days))'), counts('x + log(days)')))).not.toContain('NOT_NESTED');
    const shifted = changed(data, ({ y, x }) => ({ y: y - 0.4 * x }));
    const { statistic } = await compare(scores('1', shifted), scores('x', shifted));
    expect((await compare(scores('offset(0.4 * x)'), scores('x'))).statistic).toBeCloseTo(statistic, 5);
  });

  test('polynomials learnt before and after incomplete rows were dropped', async () => {
    const gaps = changed(data, ({ urban }, i) => ({ urban: i % 9 === 0 ? null : urban }));
    const complete = gaps.filter(({ urban }) => urban !== null);
    expect((await compare(scores('poly(x, 2)', complete), scores('poly(x, 2) + urban', gaps))).df).toBe(1);
  });

  test('results stored without a fingerprint, whose offsets it reads from the formula', async () => {
    const [small, large] = [counts('offset(log(days))'), counts('x + offset(log(days))')];
    expect(await compare(earlier(small), large)).toEqual(await compare(small, large));
    expect(codes(await compare(earlier(counts('offset(logDays)')), earlier(large)))).toContain('NOT_NESTED');
    await expect(compare(earlier(counts('1')), earlier(large))).rejects.toThrow(/different offsets/);
  });
});
