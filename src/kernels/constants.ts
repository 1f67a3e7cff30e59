// Part of the estimators' definition, so assembly/ repeats them.

/**
 * A penalty of RIDGE · Σb² / 2 on a logistic model's standardised coefficients. It moves an ordinary fit by about
 * a billionth, and gives a separated one a single finite answer whose probabilities are those of the limit.
 */
export const RIDGE = 1e-8;

/** A propensity model's site SD below this counts as zero in weights and scores. */
export const NEGLIGIBLE_SD = 1e-3;

/** A score that the others explain to within this share of its sum of squares is left out of the sandwich. */
export const DEPENDENT_SCORE = 1e-12;

/** A model whose squared residuals sum to less than this predicts perfectly, and adds no uncertainty. */
export const VANISHING_SCORE = 1e-9;

/** The Newton decrement at which a fit stops: a millionth of a standard error from the optimum. */
export const TOLERANCE = 1e-12;

/** Nodes along each axis of the grid that a propensity model's scores are averaged over. */
export function scoreNodes(randomEffects: number): number {
  return [15, 7, 5][randomEffects - 1] ?? 3;
}

/** In the augmented estimator, a term that others explain to within this share of its sum of squares is left out. */
export const DEPENDENT_TERM = 1e-9;
