import { MultisiteError } from '../../errors';
import type { Estimate } from '../../models/estimate';
import type { MixedResult } from './method';

/** For functions that take a result, which may have been stored. */
export function requireMixed(result: MixedResult, caller: string): void {
  if (result?.analysis !== 'lmm' && result?.analysis !== 'glmm')
    throw new MultisiteError('BAD_OPTION', `${caller} takes the result of lmm or glmm.`);
  if (!result.randomTerms)
    throw new MultisiteError(
      'BAD_OPTION',
      `This result was stored by version 1.0, and lacks what ${caller} needs. Fit the model again.`,
    );
}

/** A result stored by version 1.0 has only `coefficients`. */
export function recommendedOf(result: MixedResult): Record<string, Estimate> {
  return result[result.recommended] ?? result.coefficients;
}
