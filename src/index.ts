// The public surface, safe in a browser.
import { onDemand } from './on-demand';

export { type DescribeOptions, type Description, describe } from './data/describe';
export { type ReadOptions, readTable } from './data/read';
export type { Table } from './data/table';
export type { Data } from './data/to-table';
export { type ErrorCode, MultisiteError, type Warning } from './errors';
export type { Backend } from './kernels/contract';
export type { BalanceOptions, BalanceResult } from './methods/balance/balance';
export type { AnalysisName, AnalysisOptions, AnalysisResult } from './methods/catalog';
export type { ComplierEffectsOptions, ComplierEffectsResult } from './methods/compliers/compliers';
export type { EcometricOptions, EcometricResult } from './methods/ecometric/ecometric';
export type { EffectivenessOptions, EffectivenessResult } from './methods/effectiveness/effectiveness';
export type { EvaluationOptions, EvaluationResult } from './methods/evaluation/evaluation';
export { simulate } from './methods/generators';
export type { ImpactsOptions, ImpactsResult } from './methods/impacts/impacts';
export type { MediationEffect, MediationOptions, MediationResult } from './methods/mediation/mediation';
export type { GlmmFormulaOptions, GlmmFormulaResult, GlmmOptions, GlmmResult } from './methods/mixed/glmm';
export { type LikelihoodRatio, likelihoodRatio } from './methods/mixed/likelihood-ratio';
export type { LmmFormulaOptions, LmmFormulaResult, LmmOptions, LmmResult } from './methods/mixed/lmm';
export type { Prediction, PredictOptions } from './methods/mixed/predict';
export type { PlaceboOptions, PlaceboResult } from './methods/placebo';
export type { PowerOptions, PowerResult } from './methods/power/power';
export type { PrincipalEffectsOptions, PrincipalEffectsResult } from './methods/principal/principal-effects';
export type { SensitivityOptions, SensitivityResult } from './methods/sensitivity/sensitivity';
export type { DesignName, SimulateOptions, Simulation, StudyOptions, StudyResult } from './methods/simulation';
export { tidy } from './methods/tidy';
export type { Verification } from './methods/verify';
export type { Estimate, EstimateRow, Interval, OpenEstimate, OpenInterval } from './models/estimate';
export type { Progress } from './parallel/replicates';
export type { WarningCode } from './warning-codes';

export const balance = /* @__PURE__ */ onDemand('balance', () => import('./methods/balance/balance'));
export const complierEffects = /* @__PURE__ */ onDemand('complierEffects', () => import('./methods/compliers/compliers'));
export const ecometric = /* @__PURE__ */ onDemand('ecometric', () => import('./methods/ecometric/ecometric'));
export const effectiveness = /* @__PURE__ */ onDemand('effectiveness', () => import('./methods/effectiveness/effectiveness'));
export const evaluation = /* @__PURE__ */ onDemand('evaluation', () => import('./methods/evaluation/evaluation'));
export const impacts = /* @__PURE__ */ onDemand('impacts', () => import('./methods/impacts/impacts'));
export const mediation = /* @__PURE__ */ onDemand('mediation', () => import('./methods/mediation/mediation'));
export const glmm = /* @__PURE__ */ onDemand('glmm', () => import('./methods/mixed/glmm'));
export const lmm = /* @__PURE__ */ onDemand('lmm', () => import('./methods/mixed/lmm'));
export const predict = /* @__PURE__ */ onDemand('predict', () => import('./methods/mixed/predict'));
export const placebo = /* @__PURE__ */ onDemand('placebo', () => import('./methods/placebo'));
export const power = /* @__PURE__ */ onDemand('power', () => import('./methods/power/power'));
export const principalEffects = /* @__PURE__ */ onDemand(
  'principalEffects',
  () => import('./methods/principal/principal-effects'),
);
export const sensitivity = /* @__PURE__ */ onDemand('sensitivity', () => import('./methods/sensitivity/sensitivity'));
export const study = /* @__PURE__ */ onDemand('study', () => import('./methods/simulation'));
export const verify = /* @__PURE__ */ onDemand('verify', () => import('./methods/verify'));
