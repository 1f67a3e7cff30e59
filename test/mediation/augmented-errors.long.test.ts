// Whether the augmented estimator's variances are right, against simulations whose truth is known.
import { expect, test } from 'vitest';
import { study } from '../../src/index';
import { Random } from '../../src/kernels/random';
import { loadWasm } from '../../src/kernels/wasm';
import { indices, tabulate } from '../../src/math/arrays';
import { AugmentedSites } from '../../src/methods/mediation/augmented/sites';
import { HARD_CHECKS, HARD_TRIALS } from '../../src/methods/mediation/validation/hard-models';
import { ownRates } from '../../src/simulate/validation/own-trials';
import { average, sd } from './support';

const SITES = 20_000;

/** Sites that are all alike, so that whatever their estimates vary by is sampling error. */
async function alikeSites({ size, consecutive, weighted }) {
  const random = new Random(size, Number(consecutive));
  const people = 2 * size * SITES;
  const treated = (i) => Number(i >= people / 2);
  const x = tabulate(people, () => random.normal());
  const first = tabulate(people, (i) => 0.8 * treated(i) + 0.5 * x[i] + random.normal());
  const second = tabulate(people, (i) => 0.5 * treated(i) + 0.7 * first[i] + random.normal());
  const outcome = tabulate(people, (i) => (0.3 + 0.4 * treated(i)) * first[i] + 0.5 * second[i] + x[i] + 1.5 * random.normal());
  const paths = [
    { arm: 1, moved: [true, true] },
    { arm: 1, moved: [false, true] },
    { arm: 0, moved: [true, true] },
  ];
  const weights = tabulate(people, () => (weighted ? 0.3 + 2 * random.uniform() : 1));
  const counterfactual = paths.map(({ arm }) =>
    weights.map((weight, i) => weight * (treated(i) === arm ? 0.5 + random.uniform() : 1)),
  );
  const mediators = [first, second].map((values, of) => ({ values, of, continuous: false }));
  const layout = { rows: indices(people), starts: indices(2 * SITES + 1).map((cell) => size * cell) };
  return new AugmentedSites(
    await loadWasm(),
    { outcome, mediators, covariates: [x], paths, consecutive },
    { layout, weights, counterfactual, siteShares: tabulate(SITES, () => 1 / SITES) },
  );
}

// Contrasts of the controls' mean, the two impacts and the three paths.
const CONTRASTS = {
  total: [0, 1, 0, 0, 0, 0],
  direct: [0, 1, 0, 1, 0, 0],
  indirect: [0, 0, 0, -1, 0, 0],
  second: [0, 0, 0, 0, -1, 0],
  first: [0, 0, 0, -1, 1, 0],
  totalDirect: [0, 1, 0, 0, 0, -1],
  interaction: [0, 0, 0, -1, 0, -1],
  lessShift: [0, 1, -1, 1, 0, 0],
  withControls: [1, 0, 0, 0, 0, 1],
};

test.each([
  { size: 9, consecutive: false, weighted: false },
  { size: 9, consecutive: false, weighted: true },
  { size: 9, consecutive: true, weighted: false },
])('a small site’s sampling variances are unbiased: %o', async (design) => {
  const sites = await alikeSites(design);
  for (const [name, contrast] of Object.entries(CONTRASTS)) {
    const [values, { unbiased }] = [sites.estimates(contrast), sites.variances(contrast)];
    const centre = average(values);
    const excess = values.map((value, site) => (value - centre) ** 2 - unbiased[site]);
    expect(Math.abs(average(excess)), name).toBeLessThan((3.5 * sd(excess)) / Math.sqrt(SITES));
  }
  // Alone, the second mediator's path leaves out what the first passes on to it.
  expect(average(sites.estimates(CONTRASTS.second))).toBeCloseTo(0.5 * (design.consecutive ? 0.5 : 0.5 + 0.7 * 0.8), 1);
});

async function rates(settings, replications = 300) {
  const { scenarios } = await study('mediation', { everyFigure: true, replications, threads: 1, ...settings });
  return scenarios[0].quantities;
}

// With 300 trials, a true rate of 5% falls above 8.7% about once in 300 times.
const MOST = 0.087;

test.each([
  ['widely varying prevalence', { sites: 30, siteSize: 30, mediatorSd: 1.5, indirect: 0.1 }],
  ['a score in tiny sites', { sites: 30, siteSize: 6, mediatorKind: 'continuous' }],
])('placebos are rarely rejected with %s', async (_, settings) => {
  const found = await rates({ placebo: true, indirectVariance: 0, ...settings });
  for (const name of ['direct', 'indirect', 'interaction', 'directVariance', 'indirectVariance', 'interactionVariance'])
    expect(found[name].rejection.value, name).toBeLessThan(MOST);
});

test.each(['Linear in the log of a skewed mediator', 'The same, averaging zero, 40 sites of 60'])(
  'intervals cover: %s',
  async (label) => {
    const trial = HARD_TRIALS.find((each) => each.label === label);
    for (const { measure } of await ownRates(trial, HARD_CHECKS, 100)) expect(measure.value).toBeGreaterThan(0.87);
  },
);

test('intervals cover where many sites borrow a slope', async () => {
  const found = await rates({
    sites: 60,
    siteSize: 12,
    treatedShare: 0.6,
    mediatorSd: 0.5,
    indirect: 0.2,
    indirectVariance: 0.04,
  });
  for (const name of [
    'direct',
    'indirect',
    'interaction',
    'shareMediated',
    'directVariance',
    'interactionVariance',
    'siteIndirect',
  ])
    expect(found[name].coverage.value, name).toBeGreaterThan(1 - MOST);
});

test('variation in the indirect effect is found, and its figures cover without being idle', async () => {
  const found = await rates({ sites: 60, siteSize: 60, indirect: 0.16, indirectVariance: 0.15 ** 2, correlation: 0.5 });
  expect(found.indirectVariance.rejection.value).toBeGreaterThan(0.7);
  for (const name of ['indirect', 'indirectVariance', 'correlation', 'siteIndirect']) {
    expect(found[name].coverage.value, name).toBeGreaterThan(1 - MOST);
    expect(found[name].coverage.value, name).toBeLessThan(0.99);
  }
});

test.each([
  ['categories', { mediatorKind: 'categories' }, ['direct', 'indirect', 'pureIndirect']],
  ['a score', { mediatorKind: 'continuous', interaction: 0.1 }, ['indirect', 'pureIndirect', 'interaction']],
  ['consecutive mediators', { secondIndirect: 0.15, consecutive: true }, ['throughFirst', 'throughSecondAlone']],
  ['subgroups', { subgroupGap: 0.3 }, ['directGap', 'indirectGap']],
  ['a rare outcome', { outcomeRate: 0.05, directVariance: 0 }, ['direct', 'indirect']],
])('the generator’s truth is recovered with %s', async (_, settings, names) => {
  const found = await rates({ sites: 40, siteSize: 200, indirectVariance: 0, ...settings }, 20);
  for (const name of names) {
    expect(found[name].bias.mcError, name).toBeLessThan(0.015);
    expect(Math.abs(found[name].bias.value), name).toBeLessThan(3.5 * found[name].bias.mcError);
  }
});
