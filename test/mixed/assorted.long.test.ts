// lme4's log-likelihoods come from lme4.R, by way of remake-fixtures.mjs.
import { expect, test } from 'vitest';
import lme4 from '../fixtures/mixed/lme4.json';
import { analyses } from './support';
import { assorted } from './trials.mjs';

test.each([0, 100, 200, 300, 400])('no fit fails in the 100 assorted trials after number %i', async (from) => {
  let boundaries = 0;
  for (let seed = from + 1; seed <= from + 100; seed++) {
    const { data, models } = assorted(seed);
    for (const [name, [analysis, options]] of Object.entries(models)) {
      const result = await analyses[analysis](data, options).catch((error) => expect.fail(`${name}, trial ${seed}: ${error}`));
      expect((result.average ?? result.coefficients.arm).se, `${name}, trial ${seed}`).toBeGreaterThan(0);
      if (result.warnings.some(({ code }) => code === 'BOUNDARY_VARIANCE')) boundaries++;
    }
  }
  expect(boundaries).toBeGreaterThan(100);
});

test.each(Object.keys(lme4[0]))("%s is never below lme4's log-likelihood in 50 trials", async (name) => {
  const gains = [];
  for (const [k, stored] of lme4.entries()) {
    const { data, models } = assorted(k + 1);
    const [analysis, options] = models[name];
    gains.push((await analyses[analysis](data, options)).logLik - stored[name]);
    expect(gains[k], `trial ${k + 1}`).toBeGreaterThan(-1e-4);
  }
  // lme4 sometimes stops on a lower peak, but a likelihood that was simply too high would beat it everywhere.
  expect(gains.filter((gain) => gain < 1e-4).length).toBeGreaterThanOrEqual(40);
});
