// From the sites' augmented effects to their averages, and to how they vary.
import { addScaled, dot } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { type Estimate, estimator, type Interval, plausibleRange } from '../../../models/estimate';
import { averageSites, betweenVariance, describeVariation, type SiteAverage } from '../../../models/pooling';
import type { SiteEstimates } from '../../../models/site-estimates';
import { armsOf } from './model';
import type { AugmentedSites } from './sites';

/** A site's term has its part in the error of the common coefficients, which the spread of the sites' effects misses. */
export function averageEffect(sites: AugmentedSites, contrast: number[]): SiteAverage {
  const { estimate, terms, degrees } = averageSites(sites.estimates(contrast), sites.shares);
  addScaled(terms, combine(sites.parts.commonErrors, contrast), 1);
  return { estimate, terms, degrees, variance: dot(terms, terms) };
}

export function estimateOf({ estimate, variance, degrees }: SiteAverage, level: number): Estimate {
  return estimator(level, degrees)(estimate, variance);
}

export interface Spread {
  variance: number;
  sd: number;
  /** Null, with the test, where no site has any sampling error to compare with. */
  sdInterval: Interval | null;
  q: number;
  variancePValue: number | null;
}

/**
 * The variance of a site's squared error less its `variance`. For a linear estimate that is twice the variance squared.
 * For a product of normal ones, whose variances multiply to `product`, the square of the estimated variance is too large
 * by 2 · variance · product + product². This takes off nearly as much, and stays positive.
 */
function termVariance(variance: number, product: number): number {
  const size = Math.abs(variance);
  return size === 0 ? 0 : 2 * size * size * (size / (size + 2 * Math.max(0, product)));
}

/** As a share of the first-order variances. */
const LEAST_SAMPLING = 0.1;

/** A path's error grows with its size, so its squares scatter as if the true values had about this much excess kurtosis. */
const PATH_KURTOSIS = 3;

/** The sites as the shared test takes them, in a `unit` in which fourth powers neither overflow nor vanish. Null if none has any error. */
function forTesting(sites: AugmentedSites, contrast: number[]): { scaled: SiteEstimates; unit: number } | null {
  const { count, sizes, degrees } = sites;
  const { firstOrder, unbiased, borrowing } = sites.variances(contrast);
  const withMeans = contrast[0] !== 0 || contrast[1] !== 0;
  const path = !withMeans && armsOf(sites.model, contrast).length === 1;
  const [values, typical] = [sites.estimates(contrast), sites.looseness(contrast)];
  const [variances, termVariances] = [new Float64Array(count), new Float64Array(count)];
  let [square, sampling] = [0, 0];
  for (let site = 0; site < count; site++) {
    typical[site] *= 1 / sizes[0][site] + 1 / sizes[1][site];
    variances[site] = unbiased[site] + borrowing[site];
    square += firstOrder[site] / typical[site] / count;
    sampling += variances[site] / typical[site] / count;
  }
  if (!(square > 0)) return null;
  // Variances that may be negative can sum to nearly nothing by chance.
  const shortfall = Math.max(0, LEAST_SAMPLING - sampling / square);
  const unit = Math.sqrt(square);
  for (let site = 0; site < count; site++) {
    values[site] /= unit;
    termVariances[site] = termVariance(variances[site] / square, withMeans ? 0 : (firstOrder[site] - unbiased[site]) / square);
    variances[site] = variances[site] / square + shortfall * typical[site];
  }
  const scaled = {
    values,
    variances,
    typical,
    termVariances,
    degrees,
    factors: sites.factors,
    kurtosis: path ? PATH_KURTOSIS : 0,
  };
  return { scaled, unit };
}

function spreadOf(sites: AugmentedSites, contrast: number[], level: number): Spread {
  const variance = Math.max(0, betweenVariance(sites.estimates(contrast), sites.variances(contrast).unbiased, sites.shares));
  const testable = forTesting(sites, contrast);
  if (!testable) return { variance, sd: Math.sqrt(variance), sdInterval: null, q: 0, variancePValue: null };
  const { scaled, unit } = testable;
  const { sdInterval, q, variancePValue } = describeVariation(scaled, variance / unit ** 2, level);
  const sd = Math.sqrt(variance);
  return {
    variance,
    sd,
    sdInterval: [Math.min(sd, unit * sdInterval[0]), Math.max(sd, unit * sdInterval[1])],
    q,
    variancePValue,
  };
}

export interface PooledEffect extends Estimate, Spread {
  range: Interval;
}

export function poolEffect(sites: AugmentedSites, contrast: number[], level: number): PooledEffect {
  const average = estimateOf(averageEffect(sites, contrast), level);
  const spread = spreadOf(sites, contrast, level);
  return { ...average, ...spread, range: plausibleRange(average.estimate, spread.sd) };
}
