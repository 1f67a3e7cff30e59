// The one list of analyses. The command, the page, batches and studies all read it.
import type { Data } from '../data/to-table';
import type { OptionTable } from '../options/option';
import { type EcometricOptions, type EcometricResult, ecometric } from './ecometric/ecometric';
import { ecometricOptions } from './ecometric/options';
import { type EffectivenessOptions, type EffectivenessResult, effectiveness } from './effectiveness/effectiveness';
import { effectivenessOptions } from './effectiveness/options';
import { type ImpactsOptions, type ImpactsResult, impacts, impactsOptions } from './impacts/impacts';
import { type BalanceOptions, type BalanceResult, balance, balanceOptions } from './mediation/balance';
import { type MediationOptions, type MediationResult, mediation } from './mediation/mediation';
import { mediationOptions } from './mediation/options';
import { type SensitivityOptions, type SensitivityResult, sensitivity, sensitivityOptions } from './mediation/sensitivity';
import { type GlmmOptions, type GlmmResult, glmm, glmmOptions } from './mixed/glmm';
import { type LmmOptions, type LmmResult, lmm, lmmOptions } from './mixed/lmm';
import { principalOptions } from './principal/options';
import { type PrincipalEffectsOptions, type PrincipalEffectsResult, principalEffects } from './principal/principal-effects';

interface Signatures {
  impacts: [ImpactsOptions, ImpactsResult];
  mediation: [MediationOptions, MediationResult];
  balance: [BalanceOptions, BalanceResult];
  sensitivity: [SensitivityOptions, SensitivityResult];
  effectiveness: [EffectivenessOptions, EffectivenessResult];
  principalEffects: [PrincipalEffectsOptions, PrincipalEffectsResult];
  ecometric: [EcometricOptions, EcometricResult];
  glmm: [GlmmOptions, GlmmResult];
  lmm: [LmmOptions, LmmResult];
}

export type AnalysisName = keyof Signatures;
export type AnalysisOptions<Name extends AnalysisName = AnalysisName> = Signatures[Name][0];
export type AnalysisResult<Name extends AnalysisName = AnalysisName> = Signatures[Name][1];

interface Entry<Name extends AnalysisName> {
  /** What an evaluator would ask. */
  question: string;
  options: OptionTable;
  run(data: Data, options: AnalysisOptions<Name>): Promise<AnalysisResult<Name>>;
}

export const ANALYSES: { [Name in AnalysisName]: Entry<Name> } = {
  impacts: { question: 'Did the program work, and how much does that vary by site?', options: impactsOptions, run: impacts },
  mediation: { question: 'How much of the effect runs through a mediator?', options: mediationOptions, run: mediation },
  balance: { question: 'Do the mediation weights balance the covariates?', options: balanceOptions, run: balance },
  sensitivity: {
    question: 'How much confounding would overturn the mediation findings?',
    options: sensitivityOptions,
    run: sensitivity,
  },
  effectiveness: { question: 'Which sites are really more effective?', options: effectivenessOptions, run: effectiveness },
  principalEffects: {
    question: 'For whom did it work, by what they would otherwise have done?',
    options: principalOptions,
    run: principalEffects,
  },
  ecometric: {
    question: 'Does a site feature that participants rate explain the impacts?',
    options: ecometricOptions,
    run: ecometric,
  },
  glmm: { question: 'What predicts a yes-or-no outcome? (logistic mixed model)', options: glmmOptions, run: glmm },
  lmm: { question: 'What predicts a numeric outcome? (linear mixed model)', options: lmmOptions, run: lmm },
};

/** Runs an analysis chosen at run time. It checks its own options. */
export function runAnalysis(name: AnalysisName, data: Data, options: object): Promise<AnalysisResult> {
  return ANALYSES[name].run(data, options as never);
}
