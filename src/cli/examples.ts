import type { AnalysisName } from '../analyses/catalog';

const TRIAL = 'trial.csv --site centre --treatment arm --outcome earnings';
const MEDIATION = `${TRIAL} --mediator credential --covariates age,sex`;

/** What follows each analysis's name in the examples of its help. */
export const EXAMPLES: Record<AnalysisName, string[]> = {
  impacts: [TRIAL, `${TRIAL} --model firc --site-covariates urban --html report.html`],
  mediation: [
    MEDIATION,
    `${MEDIATION} --weights weight --response responded --html report.html`,
    `${TRIAL} --mediator credential --covariates '{"control":["age"],"treated":["age","sex"]}'`,
  ],
  balance: [`${MEDIATION} --response responded`],
  sensitivity: [MEDIATION, `${MEDIATION} --leave-out '[["age","sex"]]' --sigma 0.1,0.2 --rho=-0.2,0.2`],
  effectiveness: [`${TRIAL} --covariates age,schooling --site-covariates unemployment --csv sites.csv`],
  principalEffects: ['lottery.csv --site lottery --treatment offered --outcome score --take-up school --program charter'],
  ecometric: [`${TRIAL} --mediator support --covariates age`],
  glmm: ['trial.csv --group centre --outcome employed --covariates arm,age --random-slopes arm'],
  lmm: ['trial.csv --group centre --outcome earnings --covariates arm,age --random-slopes arm --residual-by arm'],
};
