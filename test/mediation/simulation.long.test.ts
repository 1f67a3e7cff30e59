import { expect, test } from 'vitest';
import { mediation } from '../../src/index';
import { average, BASE, edit, sd, simulateTrial } from './support';

async function replicate(count, analyse) {
  const found = [];
  for (let seed = 1; seed <= count; seed++) found.push(await analyse(seed));
  return found;
}

/** The mean, in its own standard errors. */
const zScore = (values) => (average(values) * Math.sqrt(values.length)) / sd(values);

test('nonresponse weighting removes a bias that dropping rows leaves', async () => {
  const errors = await replicate(60, async (seed) => {
    const complete = simulateTrial(seed, { size: () => 160 });
    const observed = edit(complete, ({ r }) => (r ? {} : { y: null, m: null }));
    const direct = async (data, options) => (await mediation(data, { ...BASE, ...options })).effects.direct.estimate;
    const truth = await direct(complete);
    return { dropped: (await direct(observed)) - truth, weighted: (await direct(observed, { response: 'r' })) - truth };
  });
  const [dropped, weighted] = [errors.map((error) => error.dropped), errors.map((error) => error.weighted)];
  expect(zScore(dropped)).toBeGreaterThan(10);
  expect(Math.abs(average(weighted))).toBeLessThan(average(dropped) / 10);
});

test('the permutation test has about its size, and finds a variance that is there', async () => {
  const pValues = (count, design) =>
    replicate(count, async (seed) => {
      const trial = simulateTrial(seed, { sites: 20, size: () => 30, ...design });
      return (await mediation(trial, { ...BASE, permutations: 19, seed, threads: 1 })).effects;
    });
  const rejected = (found, effect) => average(found.map((effects) => Number(effects[effect].variancePValue <= 0.05)));
  // Sites still differ in their outcome level. Three binomial standard errors are 0.033.
  const none = await pValues(400, { siteSd: 0, directSd: 0 });
  for (const effect of ['direct', 'indirect']) expect(Math.abs(rejected(none, effect) - 0.05)).toBeLessThan(0.033);
  expect(rejected(await pValues(20, { directSd: 1.2 }), 'direct')).toBeGreaterThan(0.7);
});

test('with a random slope, the standard errors match the spread of the estimates', async () => {
  const found = await replicate(150, async (seed) => {
    const trial = simulateTrial(seed, { sites: 30, size: () => 60, slopeSd: 0.6 });
    return (await mediation(trial, { ...BASE, randomSlopes: 'x1' })).effects;
  });
  // An SD from 150 draws has a relative standard error of 0.058.
  for (const effect of ['direct', 'indirect']) {
    const ratio = average(found.map((effects) => effects[effect].se)) / sd(found.map((effects) => effects[effect].estimate));
    expect(Math.abs(ratio - 1)).toBeLessThan(0.175);
  }
});

test('the site bootstrap agrees with the closed form for a mean over sites, and roughly with the sandwich', async () => {
  const { effects } = await mediation(simulateTrial(81, { sites: 40 }), { ...BASE, bootstrap: 500 });
  // An SD from 500 draws has a relative standard error of 0.032.
  expect(Math.abs(effects.total.bootstrap.se / (effects.total.se * Math.sqrt(39 / 40)) - 1)).toBeLessThan(0.095);
  const { bootstrap, se, estimate } = effects.indirect;
  expect(Math.abs(bootstrap.se / se - 1)).toBeLessThan(0.25);
  expect(Math.abs(average(bootstrap.interval) - estimate)).toBeLessThan(se / 2);
});
