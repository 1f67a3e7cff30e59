import { Random, streamKey } from '../../kernels/random';
import { tabulate, times } from '../../math/arrays';
import { bare, type Draw, logistic, type Reading, rounded } from '../../simulate/generator';
import type { Presenter } from '../method';
import { mixedFigures } from './figures';
import { describeMixed } from './findings';
import type { GlmmFormulaResult } from './glmm';
import type { LmmFormulaResult } from './lmm';
import type { MixedResult } from './method';
import { recommendedOf } from './stored';

/** 60 sites of 50 people, with a random intercept. */
function grouped(seed: number, binary: boolean): Draw<object> {
  const random = new Random(streamKey(seed, 'simulate grouped'), 0);
  const truth = { intercept: -0.5, treated: 0.6, x: 0.4, interceptVariance: 0.36 };
  const intercepts = times(60, () => truth.intercept + Math.sqrt(truth.interceptVariance) * random.normal());
  const site = tabulate(3000, (i) => 1 + Math.floor(i / 50));
  const treated = site.map(() => random.below(2));
  const x = site.map(() => rounded(random.normal()));
  const y = site.map((j, i) => {
    const expected = intercepts[j - 1] + truth.treated * treated[i] + truth.x * x[i];
    return binary ? Number(random.uniform() < logistic(expected)) : rounded(expected + random.normal());
  });
  return {
    data: { site, treated, y, x },
    truth: binary ? truth : { ...truth, residualVariance: 1 },
    siteTruth: { intercept: intercepts },
    options: { group: 'site', outcome: 'y', covariates: ['treated', 'x'] },
  };
}

function readings(result: MixedResult): Record<string, Reading> {
  const { randomCovariance, residualVariance } = result;
  return { ...recommendedOf(result), interceptVariance: bare(randomCovariance[0][0]), residualVariance: bare(residualVariance) };
}

export const glmmPresenter: Presenter<GlmmFormulaResult> = {
  account: describeMixed,
  figures: mixedFigures,
  examples: [
    'trial.csv --group centre --outcome employed --covariates arm,age --random-slopes arm',
    'clinics.csv --family poisson --formula "visits ~ arm + offset(log(days)) + (1 | clinic)"',
  ],
  demo: { title: 'A simulated yes-or-no outcome in 60 sites', draw: (seed) => grouped(seed, true), readings },
  guesses: { outcome: { words: 'outcome y employed passed graduated success event', holds: 'twoValues' } },
};

export const lmmPresenter: Presenter<LmmFormulaResult> = {
  account: describeMixed,
  figures: mixedFigures,
  examples: [
    'trial.csv --group centre --outcome earnings --covariates arm,age --random-slopes arm --residual-by arm',
    'pupils.csv --formula "math ~ year * arm + (year | school/pupil)" --profile',
  ],
  demo: { title: 'A simulated numeric outcome in 60 sites', draw: (seed) => grouped(seed, false), readings },
};
