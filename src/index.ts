// The public surface, safe in a browser.
export type { AnalysisName, AnalysisOptions, AnalysisResult } from './analyses/catalog';
export { type EcometricOptions, type EcometricResult, ecometric } from './analyses/ecometric/ecometric';
export { type EffectivenessOptions, type EffectivenessResult, effectiveness } from './analyses/effectiveness/effectiveness';
export type { Estimate, Interval } from './analyses/estimate';
export { type ImpactsOptions, type ImpactsResult, impacts } from './analyses/impacts/impacts';
export { type BalanceOptions, type BalanceResult, balance } from './analyses/mediation/balance';
export { type MediationEffect, type MediationOptions, type MediationResult, mediation } from './analyses/mediation/mediation';
export { type SensitivityOptions, type SensitivityResult, sensitivity } from './analyses/mediation/sensitivity';
export { type GlmmOptions, type GlmmResult, glmm } from './analyses/mixed/glmm';
export { type LmmOptions, type LmmResult, lmm } from './analyses/mixed/lmm';
export {
  type PrincipalEffectsOptions,
  type PrincipalEffectsResult,
  principalEffects,
} from './analyses/principal/principal-effects';
export { type Verification, verify } from './analyses/verify';
export { type DescribeOptions, type Description, describe } from './data/describe';
export { type ReadOptions, readTable } from './data/read';
export type { Table } from './data/table';
export type { Data } from './data/to-table';
export { type ErrorCode, MultisiteError, type Warning } from './errors';
export type { Backend } from './kernels/types';
export type { Progress } from './parallel/replicates';
export {
  type DesignName,
  type SimulateOptions,
  type Simulation,
  type StudyOptions,
  type StudyResult,
  simulate,
  study,
} from './simulate';
