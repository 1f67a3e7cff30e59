import type { Names } from '../../options/kinds';
import { drawTrial } from '../../simulate/simulate';
import { EXAMPLE_TRIAL, type Presenter } from '../method';
import type { EcometricResult } from './ecometric';
import { ecometricFigures } from './figures';
import { describeEcometric } from './findings';
import { ecometricGenerator } from './generator';

export const ecometricPresenter: Presenter<EcometricResult<Names>> = {
  account: describeEcometric,
  figures: ecometricFigures,
  examples: [`${EXAMPLE_TRIAL} --mediator support --covariates age`, `${EXAMPLE_TRIAL} --mediator support,workload`],
  demo: {
    title: 'A simulated trial of 100 sites whose participants each rate a feature of their site',
    draw: (seed) => drawTrial(ecometricGenerator, { sites: 100, siteSize: 60, sizeVariation: 0.5, icc: 0.2, seed }),
  },
  guesses: { mediator: { words: 'mediator report reports rating m', holds: 'amounts' } },
};
