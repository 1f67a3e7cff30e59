import { drawTrial } from '../../simulate/simulate';
import { EXAMPLE_TRIAL, type Presenter } from '../method';
import { mediationFigures } from './figures';
import { describeMediation } from './findings';
import { JOB_CORPS, mediationGenerator } from './generator';
import type { MediationResult } from './mediation';

export const EXAMPLE_MEDIATION = `${EXAMPLE_TRIAL} --mediator credential --covariates age,sex`;

export const SURVEY_DEMO: Presenter<never>['demo'] = {
  title: 'A simulated job-training trial with design weights and survey nonresponse',
  draw: (seed) =>
    drawTrial(mediationGenerator, {
      ...JOB_CORPS,
      sites: 60,
      covariates: 5,
      mediatorSd: 0.4,
      nonresponse: 0.25,
      designWeights: true,
      seed,
    }),
};

export const mediationPresenter: Presenter<MediationResult> = {
  account: describeMediation,
  figures: mediationFigures,
  examples: [
    EXAMPLE_MEDIATION,
    `${EXAMPLE_MEDIATION} --weights weight --response responded --html report.html`,
    `${EXAMPLE_TRIAL} --mediator hours --mediator-kind continuous --covariates age --subgroups sex`,
    `${EXAMPLE_TRIAL} --mediator credential --covariates '{"control":["age"],"treated":["age","sex"]}'`,
  ],
  demo: {
    title: 'A simulated trial like Job Corps: does training raise earnings (y) through a credential (m1)?',
    draw: (seed) => drawTrial(mediationGenerator, { ...JOB_CORPS, seed }),
  },
};
