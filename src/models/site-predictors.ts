import type { Covariates, Predictor } from '../data/covariates';
import { siteMeans } from '../data/site-means';
import type { Trial } from '../data/trial';

/** Site means that span less than this share of the people's values differ only by rounding. */
const ROUNDING = 1e-5;

function span(values: Float64Array): number {
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  return most - least;
}

/**
 * Site means for a regression across sites. Those of a column that was centred within site are made constant, so that
 * they are left out by name: standardised, their rounding errors would pass for a covariate.
 */
export function sitePredictors(
  covariates: Covariates,
  terms: string[],
  trial: Trial,
  averaging?: Parameters<typeof siteMeans>[3],
): Predictor[] {
  return terms.flatMap((term) => {
    const people = covariates.withGaps([term], trial.rows);
    return siteMeans(covariates, [term], trial, averaging).map(({ name, values }, k) => ({
      name,
      values: span(values) < ROUNDING * span(people[k].values) ? values.fill(values[0]) : values,
    }));
  });
}
