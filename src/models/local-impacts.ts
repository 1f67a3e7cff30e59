import type { Predictor } from '../data/covariates';
import { centreWithin, groupMeans } from '../data/site-means';
import type { Trial } from '../data/trial';
import { MultisiteError, type Warning } from '../errors';
import type { Kernels } from '../kernels/types';
import { dot, sumOver, tabulate } from '../math/arrays';
import { combine } from '../math/columns';
import { apply, congruent, invert } from '../math/matrices';
import { ALIASED, keepIndependent, standardize, valuesOf } from './design';

/** Least squares with an intercept and an impact for every site, and slopes common to all. */
export interface LocalImpacts {
  impacts: Float64Array;
  residuals: Float64Array;
  degrees: number;
  /** The covariates kept, centred within site. */
  covariates: Float64Array[];
  /** Each impact's HC1 variance, for unweighted data. */
  robustVariances(): Float64Array;
}

function differences(cellMeans: Float64Array): Float64Array {
  return tabulate(cellMeans.length / 2, (site) => cellMeans[2 * site + 1] - cellMeans[2 * site]);
}

/** The sites are absorbed by centring within site and arm, so there are no dummy columns. */
export function fitLocalImpacts(
  kernels: Kernels,
  trial: Trial,
  outcome: Float64Array,
  weights: Float64Array | null,
  predictors: Predictor[],
  warnings: Warning[],
): LocalImpacts {
  const { armStarts, siteStarts } = trial;
  const candidates = predictors
    .map(standardize)
    .map((column) => ({ ...column, within: centreWithin(column.values, weights, armStarts) }));
  const products =
    candidates.length > 0
      ? kernels.crossProducts(
          candidates.map((column) => column.within),
          weights,
        )
      : [];
  const kept = keepIndependent(candidates, products, 'the comparison within each site and arm', warnings);
  const within = kept.map((column) => column.within);
  const degrees = outcome.length - (armStarts.length - 1) - kept.length;
  if (kept.length > 0 && degrees < 1)
    throw new MultisiteError(
      'NOT_IDENTIFIED',
      'There are too few people in each site and arm for this many covariates.',
      'covariates',
    );

  const centred = centreWithin(outcome, weights, armStarts);
  const all = kernels.crossProducts([...within, centred], weights);
  const { inverse } = invert(all.slice(0, kept.length), ALIASED);
  const removal = [1, ...apply(inverse, all[kept.length]).map((slope) => -slope)];
  const residuals = combine([centred, ...within], removal);
  // What an exact fit leaves is rounding, which must not pass for sampling error.
  if (dot(residuals, residuals) < 1e-20 * dot(centred, centred)) residuals.fill(0);
  const imbalances = valuesOf(kept).map((values) => differences(groupMeans(values, weights, armStarts)));

  function robustVariances(): Float64Array {
    const squares = residuals.map((residual) => residual * residual);
    const slopeCovariance = kept.length > 0 ? congruent(inverse, kernels.crossProducts(within, squares)) : [];
    return tabulate(trial.labels.length, (site) => {
      const imbalance = imbalances.map((column) => column[site]);
      const lever = apply(inverse, imbalance);
      const own = sumOver(2, (arm) => {
        const from = armStarts[2 * site + arm];
        const count = armStarts[2 * site + arm + 1] - from;
        const share = (2 * arm - 1) / count;
        return sumOver(
          count,
          (k) => squares[from + k] * share * (share - 2 * sumOver(lever.length, (c) => lever[c] * within[c][from + k])),
        );
      });
      return ((own + dot(imbalance, apply(slopeCovariance, imbalance))) * outcome.length) / degrees;
    });
  }

  return {
    impacts: combine([differences(groupMeans(outcome, weights, armStarts)), ...imbalances], removal),
    residuals,
    degrees,
    covariates: valuesOf(kept).map((values) => centreWithin(values, weights, siteStarts)),
    robustVariances,
  };
}
