import type { Method } from '../method';
import { type GlmmFormulaOptions, type GlmmFormulaResult, type GlmmOptions, glmm } from './glmm';
import { type LmmFormulaOptions, type LmmFormulaResult, type LmmOptions, lmm } from './lmm';
import { glmmOptions, lmmOptions } from './options';

export type MixedResult = GlmmFormulaResult | LmmFormulaResult;

export const glmmMethod = {
  question: 'What predicts a yes-or-no outcome, or a count? (generalized mixed model)',
  options: glmmOptions,
  run: glmm,
} satisfies Method<GlmmOptions | GlmmFormulaOptions, GlmmFormulaResult>;

export const lmmMethod = {
  question: 'What predicts a numeric outcome? (linear mixed model)',
  options: lmmOptions,
  run: lmm,
} satisfies Method<LmmOptions | LmmFormulaOptions, LmmFormulaResult>;
