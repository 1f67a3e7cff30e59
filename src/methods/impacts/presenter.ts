import { drawTrial } from '../../simulate/simulate';
import { EXAMPLE_TRIAL, type Presenter } from '../method';
import { impactsFigures } from './figures';
import { describeImpacts } from './findings';
import { impactsGenerator } from './generator';
import type { ImpactsResult } from './impacts';

export const impactsPresenter: Presenter<ImpactsResult> = {
  account: describeImpacts,
  figures: impactsFigures,
  examples: [
    `${EXAMPLE_TRIAL} --covariates age,sex --subgroups sex --where 'age>=18'`,
    'schools.csv --cluster school --treatment arm --outcome score --permutations 999',
    `${EXAMPLE_TRIAL} --model firc --site-covariates urban --html report.html`,
  ],
  demo: {
    title: 'A simulated trial whose impact varies across 40 sites',
    draw: (seed) => drawTrial(impactsGenerator, { siteSize: 100, impactSd: 0.2, seed }),
    readings: (result) => {
      const { average, impactSd } = impactsGenerator.readings(result);
      return { average, impactSd };
    },
  },
};
