import type { Predictor } from '../../data/covariates';
import type { Warning } from '../../errors';
import { dot, sumOver, tabulate } from '../../math/arrays';
import { combine, crossProducts } from '../../math/columns';
import { apply, invert } from '../../math/matrices';
import { ALIASED, keepIndependent, ones, standardize, valuesOf } from '../../models/design';
import { requireSites } from '../analysis';
import type { ImpactFit } from './models';

/**
 * Matched pairs have no variation within an arm to estimate slopes from, so their differences are regressed on the
 * covariates' differences. The intercept is the average impact. Its HC2 variance is the paired t test's if no covariate is left.
 */
export function adjustPairs(
  differences: Float64Array,
  masses: Float64Array,
  predictors: Predictor[],
  warnings: Warning[],
): { fit: ImpactFit; impacts: Float64Array; slopes: number } {
  const pairs = differences.length;
  const candidates = predictors.map(standardize).map(({ name, values }) => ({
    name,
    values: tabulate(pairs, (pair) => values[2 * pair + 1] - values[2 * pair]),
  }));
  const products = crossProducts([ones(pairs), ...valuesOf(candidates)], masses);
  const columns = [ones(pairs), ...valuesOf(keepIndependent(candidates, products, 'the comparison within pairs', warnings))];
  requireSites(pairs, columns.length, 'covariates');

  const { inverse } = invert(crossProducts(columns, masses), ALIASED);
  const weighted = differences.map((difference, pair) => masses[pair] * difference);
  const [average, ...slopes] = apply(inverse, apply(columns, weighted));
  const impacts = combine([differences, ...columns.slice(1)], [1, ...slopes.map((slope) => -slope)]);
  const variance = sumOver(pairs, (pair) => {
    const row = columns.map((column) => column[pair]);
    const pull = apply(inverse, row).map((value) => value * masses[pair]);
    const spare = 1 - dot(row, pull);
    // A pair that a rare covariate fits exactly says nothing about the variance.
    return spare > 1e-9 ? (pull[0] * (impacts[pair] - average)) ** 2 / spare : 0;
  });
  const fit = {
    coefficients: [average],
    covariance: [[variance]],
    variance: null,
    shrunken: null,
    residualVariances: null,
    logLik: null,
  };
  return { fit, impacts, slopes: slopes.length };
}
