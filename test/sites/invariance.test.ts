import { describe, expect, test } from 'vitest';
import { analyses, changed, expectClose, grouped, roles, siteNumber } from '../mixed/support';
import { generator, trial } from '../mixed/trials.mjs';

const data = trial({ seed: 5, sites: 16, size: 24, sds: [0.8, 0.7, 0, 0] });
const principal = { ...roles, takeUp: 'takeUp', program: 'program', weights: 'weight', covariates: 'x' };
const cases = [
  ['lmm', { ...grouped, covariates: ['arm', 'x', 'kind'], randomSlopes: 'arm', method: 'ml', residualBy: 'arm' }],
  ['glmm', { ...grouped, outcome: 'passed', covariates: ['arm', 'x'], nAGQ: 7 }],
  ['glmm', { ...grouped, outcome: 'passed', covariates: ['arm', 'x'], randomSlopes: 'arm', weights: 'weight' }],
  ['impacts', { ...roles, covariates: 'x', weights: 'weight', population: 'people' }],
  ['impacts', { ...roles, covariates: 'x', model: 'firc', siteCovariates: 'urban' }],
  ['impacts', { ...roles, covariates: 'x', model: 'rirc' }],
  ['principalEffects', { ...principal, bootstrap: 20 }],
  ['principalEffects', { ...principal, interactWith: 'urban', population: 'people', correction: 'moments' }],
  ['ecometric', { ...roles, mediator: 'report', covariates: 'x', siteCovariates: 'urban', simexPoints: 8 }],
];

/** What a result says of the data, with its sites in the order of their original numbers. */
function answer({ backend, convergence, warnings, sites, groups, ...fields }, numberOf = (label) => Number(label.slice(1))) {
  // A mixed model's one random term repeats `groups`, and its other four fields describe the rows as they were given.
  const { randomTerms, residuals, outcome, coding, fingerprint, ...rest } = fields;
  const units = (sites ?? groups).map(({ site, group, ...own }) => ({ number: numberOf(site ?? group), ...own }));
  return { ...rest, warnings: warnings.map(({ code }) => code), units: units.sort((a, b) => a.number - b.number) };
}

const LIKE_THE_OUTCOME =
  /^(estimate|se|intervals?|sd|sdInterval|range|itt|ittSe|predicted|lre|lreSd|late|fitted|impact|controlEffect|effects|coefficients|means)$/;
const LIKE_ITS_SQUARE = /^(variance|controlVariance|residualVariances?|randomCovariance)$/;

/** The answer for an outcome measured in a unit `by` times as large. */
function rescaled(value, by, power = 0) {
  if (typeof value === 'number') return value / by ** power;
  if (typeof value !== 'object' || value === null) return value;
  const powerOf = (key) =>
    ['pValue', 'df', 'report'].includes(key) ? 0 : LIKE_THE_OUTCOME.test(key) ? 1 : LIKE_ITS_SQUARE.test(key) ? 2 : power;
  const kept = Object.entries(value).filter(([key]) => !['logLik', 'aic', 'bic', 'effectSize'].includes(key));
  return Object.fromEntries(kept.map(([key, entry]) => [key, rescaled(entry, by, powerOf(key))]));
}

describe.each(cases.map(([name, options], k) => [name, k + 1, options]))('%s (case %i)', (name, _, options) => {
  const run = (rows, extra = {}) => analyses[name](rows, { ...options, ...extra });

  test('both backends agree, random draws included', async () => {
    const twin = await run(data, { backend: 'ts' });
    expect(twin.backend).toBe('ts');
    expectClose(answer(twin), answer(await run(data, { backend: 'wasm' })), 1e-5);
  });

  test('row order and site labels change nothing', async () => {
    const { uniform } = generator(1);
    const shuffled = changed(data, (row) => ({ site: `école ${100 - siteNumber(row)}`, order: uniform() })).sort(
      (a, b) => a.order - b.order,
    );
    expectClose(
      answer(await run(shuffled), (label) => 100 - Number(label.slice(6))),
      answer(await run(data)),
      1e-6,
    );
  });

  test("a covariate's unit and origin change nothing else", async () => {
    const others = ({ coefficients, smallSample, ...rest }) =>
      answer({ ...rest, arm: [coefficients?.arm ?? null, smallSample?.arm ?? null] });
    expectClose(others(await run(changed(data, (row) => ({ x: 1.7e9 + 1e6 * row.x })))), others(await run(data)), 1e-6);
  });

  if (name !== 'glmm')
    test.each([1e-9, 1000, 1e12])('every estimate scales with an outcome times %d', async (unit) => {
      const scaled = await run(changed(data, (row) => ({ y: unit * row.y })));
      expectClose(rescaled(answer(scaled), unit), rescaled(answer(await run(data)), 1), 1e-6);
    });

  if (options.site)
    test("the outcome's origin changes nothing", async () => {
      const others = ({ means, ...rest }) => answer(rest);
      expectClose(others(await run(changed(data, (row) => ({ y: 1e6 + row.y })))), others(await run(data)), 1e-6);
    });

  if (options.bootstrap || options.simexPoints)
    test('another seed gives other draws', async () => {
      const drawn = ({ options: recorded, ...rest }) => rest;
      expect(drawn(await run(data, { seed: 2 }))).not.toEqual(drawn(await run(data)));
    });

  test('the result survives JSON, and its options repeat it', async () => {
    const result = await run(data);
    const stored = JSON.parse(JSON.stringify(result));
    expect(stored).toStrictEqual(result);
    expect(await analyses[name](data, stored.options)).toStrictEqual(result);
  });
});
