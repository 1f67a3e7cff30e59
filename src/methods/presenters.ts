// The one list of analyses, for presenting.
import type { Report } from '../report/account';
import { resultReport, type Wording } from '../report/result';
import { balancePresenter } from './balance/presenter';
import {
  ANALYSES,
  type AnalysisName,
  type AnalysisResult,
  CALCULATORS,
  type CalculatorName,
  type CalculatorResult,
} from './catalog';
import { complierPresenter } from './compliers/presenter';
import { ecometricPresenter } from './ecometric/presenter';
import { effectivenessPresenter } from './effectiveness/presenter';
import { evaluationPresenter } from './evaluation/presenter';
import { impactsPresenter } from './impacts/presenter';
import { mediationPresenter } from './mediation/presenter';
import type { Presenter } from './method';
import { glmmPresenter, lmmPresenter } from './mixed/presenter';
import { powerPresenter } from './power/presenter';
import { principalPresenter } from './principal/presenter';
import { sensitivityPresenter } from './sensitivity/presenter';
import { requireResult } from './tidy';

export const PRESENTERS = {
  evaluation: evaluationPresenter,
  impacts: impactsPresenter,
  complierEffects: complierPresenter,
  mediation: mediationPresenter,
  balance: balancePresenter,
  sensitivity: sensitivityPresenter,
  effectiveness: effectivenessPresenter,
  principalEffects: principalPresenter,
  ecometric: ecometricPresenter,
  glmm: glmmPresenter,
  lmm: lmmPresenter,
} satisfies { [Name in AnalysisName]: Presenter<AnalysisResult<Name>> } as Record<AnalysisName, Presenter<AnalysisResult>>;

export const CALCULATOR_PRESENTERS = { power: powerPresenter } satisfies Record<CalculatorName, unknown>;

/** Whatever has a report. */
export type Reportable = AnalysisResult | CalculatorResult;

function isCalculated(result: Reportable): result is CalculatorResult {
  return Object.hasOwn(CALCULATORS, result?.analysis);
}

export function reportOf(result: Reportable, wording: Wording = {}): Report {
  requireResult(result, 'A report');
  return isCalculated(result)
    ? resultReport(result, CALCULATORS[result.analysis], CALCULATOR_PRESENTERS[result.analysis], wording)
    : resultReport(result, ANALYSES[result.analysis], PRESENTERS[result.analysis], wording);
}
