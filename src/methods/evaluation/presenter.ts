import { Random, streamKey } from '../../kernels/random';
import { type Draw, rounded } from '../../simulate/generator';
import { drawTrial } from '../../simulate/simulate';
import { complierGenerator } from '../compliers/generator';
import type { Presenter } from '../method';
import type { EvaluationOptions, EvaluationResult } from './evaluation';
import { evaluationFigures } from './figures';
import { describeEvaluation } from './findings';

const [EARNINGS_SD, HOURS_SD] = [6000, 9];
const [EFFECT, COMPLIANCE] = [0.25, 0.7];

/** Taking part raises earnings, hours follow half as far, and health does not change. */
function jobTraining(seed: number): Draw<EvaluationOptions> {
  const { data } = drawTrial(complierGenerator, {
    sites: 30,
    siteSize: 120,
    average: EFFECT,
    compliance: COMPLIANCE,
    complianceSd: 0,
    alwaysTakers: 0,
    impactSd: 0.2,
    gap: 0,
    seed,
  });
  const { site, treated, y, x, group, enrolled } = data as Record<string, Float64Array>;
  const random = new Random(streamKey(seed, 'simulate evaluation'), 0);
  const surveyed = (value: (own: number) => number): Float64Array => y.map((own, i) => (lost[i] ? Number.NaN : value(own)));
  const lost = treated.map((arm) => Number(random.uniform() < 0.15 - 0.02 * arm));
  return {
    data: {
      centre: site,
      arm: Array.from(treated, (arm) => (arm ? 'training' : 'control')),
      age: x.map(() => 18 + random.below(25)),
      sex: Array.from(group, (second) => (second ? 'male' : 'female')),
      prior: x.map((value) => Math.round(18_000 + 4000 * value)),
      enrolled,
      earnings: y.map((own) => Math.round(26_000 + EARNINGS_SD * own)),
      hours: surveyed((own) => Math.round(32 + HOURS_SD * (0.5 * own + 0.6 * random.normal()))),
      healthy: surveyed(() => Number(random.uniform() < 0.7)),
    },
    truth: {
      earnings: rounded(EARNINGS_SD * EFFECT * COMPLIANCE),
      hours: rounded((HOURS_SD * EFFECT * COMPLIANCE) / 2),
      healthy: 0,
    },
    siteTruth: {},
    options: {
      site: 'centre',
      treatment: 'arm',
      controlValue: 'control',
      outcomes: ['earnings', 'hours', 'healthy'],
      covariates: ['age', 'sex', 'prior'],
      subgroups: ['sex'],
      takeUp: 'enrolled',
    },
  };
}

export const evaluationPresenter: Presenter<EvaluationResult> = {
  account: describeEvaluation,
  figures: evaluationFigures,
  examples: [
    'trial.dta --site centre --treatment arm --outcomes earnings,hours --covariates age,sex --subgroups sex --docx report.docx',
    'schools.csv --cluster school --treatment arm --control-value none --outcomes maths,reading --take-up attended',
  ],
  demo: {
    title: 'A simulated job-training trial in 30 centres, with three outcomes and a survey that some did not answer',
    draw: jobTraining,
    readings: ({ impacts }) => Object.fromEntries(impacts.map(({ outcome, average }) => [outcome, average])),
  },
};
