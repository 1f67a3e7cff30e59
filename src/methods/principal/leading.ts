import type { Estimate } from '../../models/estimate';
import type { Described } from './effects';
import type { PrincipalEffectsResult } from './principal-effects';

/** The effect on all compliers to lead with. Results stored by versions 1.0 and 1.1 have only `late`. */
export function onAllCompliers({ lateRatio, late }: PrincipalEffectsResult): Estimate {
  return lateRatio ?? late;
}

/** What to lead with. A result stored by version 1.0 recommends nothing, and leads with what was asked for. */
export function recommendedOf(result: PrincipalEffectsResult): Described & { name: PrincipalEffectsResult['estimator'] } {
  const { recommended, estimator, estimators, effects, contrasts, correctedContrasts } = result;
  return recommended === 'corrected' && estimators.corrected && correctedContrasts
    ? { name: recommended, effects: estimators.corrected, contrasts: correctedContrasts }
    : { name: estimator, effects, contrasts };
}
