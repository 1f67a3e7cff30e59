// The one list of analyses, for computing. The command, the page, batches and studies all read it.

import type { Data } from '../data/to-table';
import { balanceMethod } from './balance/method';
import { complierMethod } from './compliers/method';
import { ecometricMethod } from './ecometric/method';
import { effectivenessMethod } from './effectiveness/method';
import { evaluationMethod } from './evaluation/method';
import { impactsMethod } from './impacts/method';
import { mediationMethod } from './mediation/method';
import type { Method } from './method';
import { glmmMethod, lmmMethod } from './mixed/method';
import { powerMethod } from './power/method';
import { principalMethod } from './principal/method';
import { sensitivityMethod } from './sensitivity/method';

const LISTED = {
  evaluation: evaluationMethod,
  impacts: impactsMethod,
  complierEffects: complierMethod,
  mediation: mediationMethod,
  balance: balanceMethod,
  sensitivity: sensitivityMethod,
  effectiveness: effectivenessMethod,
  principalEffects: principalMethod,
  ecometric: ecometricMethod,
  glmm: glmmMethod,
  lmm: lmmMethod,
};

export type Listed = typeof LISTED;
export type AnalysisName = keyof Listed;
export type AnalysisOptions<Name extends AnalysisName = AnalysisName> = Parameters<Listed[Name]['run']>[1];
export type AnalysisResult<Name extends AnalysisName = AnalysisName> = Awaited<ReturnType<Listed[Name]['run']>>;

export const ANALYSES = LISTED as Record<AnalysisName, Method<never, AnalysisResult>>;

/** Runs an analysis chosen at run time. It checks its own options. */
export function runAnalysis(name: AnalysisName, data: Data, options: object): Promise<AnalysisResult> {
  return ANALYSES[name].run(data, options as never);
}

export const CALCULATORS = { power: powerMethod };

export type CalculatorName = keyof typeof CALCULATORS;
export type CalculatorResult = Awaited<ReturnType<(typeof CALCULATORS)[CalculatorName]['run']>>;
