// One simulated trial for each analysis, for a first look.
import type { AnalysisName, AnalysisOptions } from '../analyses/catalog';
import { Random, streamKey } from '../kernels/random';
import { tabulate, times } from '../math/arrays';
import { type Draw, logistic, rounded } from './designs/design';
import { requireName, type Simulation, simulate } from './simulate';

export { compareWithTruth } from './readings';

export interface Demo<Name extends AnalysisName = AnalysisName> extends Simulation<Name> {
  title: string;
}

/** The sizes and assignment rates of the National Job Corps Study, roughly. */
export const JOB_CORPS = { sites: 100, siteSize: 131, sizeVariation: 0.45, treatedShare: 0.6, shareSpread: 0.1 };

function survey(seed: number): Simulation<'mediation'> {
  return simulate('mediation', {
    ...JOB_CORPS,
    sites: 60,
    covariates: 5,
    mediatorSd: 0.4,
    nonresponse: 0.25,
    designWeights: true,
    seed,
  });
}

/** 60 sites of 50 people, with a random intercept. */
function grouped(seed: number, binary: boolean): Draw<AnalysisOptions<'glmm' | 'lmm'>> {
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

const DEMOS: Record<AnalysisName, [title: string, draw: (seed: number) => Draw<object>]> = {
  impacts: ['A simulated trial whose impact varies across 40 sites', (seed) => simulate('effectiveness', { sites: 40, seed })],
  mediation: [
    'A simulated trial like Job Corps: does training raise earnings (y) through a credential (m1)?',
    (seed) => simulate('mediation', { ...JOB_CORPS, seed }),
  ],
  balance: ['A simulated job-training trial with design weights and survey nonresponse', survey],
  sensitivity: ['A simulated job-training trial with design weights and survey nonresponse', survey],
  effectiveness: [
    'A simulated trial of 100 centres, some of which face weaker local alternatives than others',
    (seed) => simulate('effectiveness', { seed }),
  ],
  principalEffects: [
    'A simulated school lottery whose losers attend a low- or a high-quality school',
    (seed) => simulate('principalEffects', { sites: 80, siteSize: 200, designWeights: true, seed }),
  ],
  ecometric: [
    'A simulated trial of 100 sites whose participants each rate a feature of their site',
    (seed) => simulate('ecometric', { sites: 100, siteSize: 60, sizeVariation: 0.5, icc: 0.2, seed }),
  ],
  glmm: ['A simulated yes-or-no outcome in 60 sites', (seed) => grouped(seed, true)],
  lmm: ['A simulated numeric outcome in 60 sites', (seed) => grouped(seed, false)],
};

/** Chosen so that no demo is an unusual draw. How often intervals miss is for `study` to say. */
export const DEMO_SEED = 2;

export function demo<Name extends AnalysisName>(analysis: Name, seed: number = DEMO_SEED): Demo<Name> {
  requireName(analysis, Object.keys(DEMOS), 'analysis');
  const [title, draw] = DEMOS[analysis];
  return { ...draw(seed), analysis, title } as Demo<Name>;
}
