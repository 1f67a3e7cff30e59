// The shape in which both estimators report an effect.
import { isConstant, pick, variance } from '../../math/arrays';
import { type Estimate, finiteOrNull, type Interval, NO_ESTIMATE, percentileInterval } from '../../models/estimate';
import { peopleIn, type Setup } from './setup';

/** Names the papers' estimator in its warnings, and the table that shows it. */
export const WEIGHTING = 'weighting';

export interface Extras {
  /** The estimate in SDs of the control group. */
  effectSize: number | null;
  /** From the site bootstrap. */
  bootstrap: { se: number; interval: Interval } | null;
}

export interface MediationEffect<Value extends number | null = number> extends Estimate<Value>, Extras {
  /** Between sites. */
  variance: Value;
  sd: Value;
  /** Where 95% of sites' true effects lie. */
  range: Value extends number ? Interval : null;
  q: Value;
  /** The weighting estimator's is from the permutation test. */
  variancePValue: number | null;
}

export const NO_EFFECT: MediationEffect<null> = {
  ...NO_ESTIMATE,
  effectSize: null,
  variance: null,
  sd: null,
  range: null,
  q: null,
  variancePValue: null,
  bootstrap: null,
};

/** Gives an effect's extras, from its name, its estimate and its bootstrap draws. */
export function extrasFor(setup: Setup, level: number): (name: string, estimate: number, drawn: Float64Array) => Extras {
  const controls = peopleIn(setup.trial, 0, true).positions;
  const [outcomeSd, mediatorSd] = [setup.outcome, setup.mediators[0].amount]
    .map((values) => pick(values, controls))
    .map((values) => (isConstant(values) ? 0 : Math.sqrt(variance(values))));
  return (name, estimate, drawn) => ({
    effectSize: finiteOrNull(estimate / (name === 'onMediator' ? mediatorSd : outcomeSd)),
    bootstrap: drawn.length > 1 ? { se: Math.sqrt(variance(drawn)), interval: percentileInterval(drawn, level) } : null,
  });
}
