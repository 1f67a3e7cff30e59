import { covariance, variance } from '../../math/arrays';
import { formatFixed } from '../../report/numbers';
import type { Draw } from '../../simulate/generator';
import { drawTrial } from '../../simulate/simulate';
import { EXAMPLE_TRIAL, type Presenter } from '../method';
import type { EffectivenessResult } from './effectiveness';
import { effectivenessFigures } from './figures';
import { describeEffectiveness } from './findings';
import { effectivenessGenerator } from './generator';

function correlation(a: number[], b: number[]): number {
  return covariance(a, b) / Math.sqrt(variance(a) * variance(b));
}

function siteLines({ siteTruth }: Draw<object>, { sites }: EffectivenessResult): string[] {
  const truth = sites.map(({ site }) => siteTruth.lre[Number(site) - 1]);
  const covered = sites.filter(({ interval }, j) => interval && interval[0] <= truth[j] && truth[j] <= interval[1]).length;
  const [adjusted, raw] = (['lre', 'itt'] as const).map((key) =>
    formatFixed(
      correlation(
        truth,
        sites.map((site) => site[key]),
      ),
      2,
    ),
  );
  return [
    `The intervals of ${covered} of the ${sites.length} sites hold their true effectiveness. Its correlation with the estimates is ${adjusted}, and with the raw impacts ${raw}.`,
  ];
}

export const effectivenessPresenter: Presenter<EffectivenessResult> = {
  account: describeEffectiveness,
  figures: effectivenessFigures,
  examples: [
    `${EXAMPLE_TRIAL} --covariates age,schooling --site-covariates unemployment --csv sites.csv`,
    `${EXAMPLE_TRIAL} --take-up enrolled --practices caseload --hidden-share 0.25`,
  ],
  demo: {
    title: 'A simulated trial of 100 centres, some of which face weaker local alternatives than others',
    draw: (seed) => drawTrial(effectivenessGenerator, { seed }),
    remarks: siteLines,
  },
};
