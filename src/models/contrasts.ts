// Averages of the impact that are linear in the outcome, so that ratios and differences of them have errors too.
import type { Trial } from '../data/trial';
import { counted, MultisiteError, type Warning } from '../errors';
import { dot, tabulate } from '../math/arrays';
import { combine, multiplied } from '../math/columns';
import type { ArmComparison, Compared } from './arm-comparison';
import { clusterRobust } from './cluster-robust';
import { runsOf } from './groups';
import { LeastSquares } from './least-squares';
import { averageSites, type SiteAverage, sharesOf } from './pooling';
import { keepIndependent, standardize, valuesOf } from './predictors';

export interface Contrast {
  /** The independent units, whose terms make up an average's error. */
  units: 'sites' | 'clusters' | 'people';
  /** How much each stratum's difference counts. They sum to 1. */
  stratumShares: Float64Array;
  /** Its variance is NaN if it rests on a single unit in an arm. */
  of(outcome: Float64Array): SiteAverage;
}

function summed(estimate: number, terms: Float64Array, degrees: number): SiteAverage {
  return { estimate, terms, variance: dot(terms, terms), degrees };
}

/** The average over a population of sites. */
export function overPopulation(comparison: ArmComparison): Contrast {
  const { trial, regression, siteWeights, covariates, thin } = comparison;
  const stratumShares = sharesOf(comparison.stratumWeights(siteWeights));
  if (!thin)
    return { units: 'sites', stratumShares, of: (outcome) => averageSites(comparison.impactsOn(outcome).values, siteWeights) };
  // Slopes that come from the sites' differences use up sites, and their error is part of the average's.
  const spare =
    averageSites(siteWeights, siteWeights).degrees - (covariates.length * trial.labels.length) / comparison.strata.count;
  if (spare < 0.5) {
    const message = `The arms are too small to estimate slopes within them, and ${trial.labels.length} sites are too few for ${covariates.length} covariates. Use fewer.`;
    throw new MultisiteError('NOT_IDENTIFIED', message, 'covariates');
  }
  // Intercepts that lie within a site make no difference to its adjustment (Pustejovsky and Tipton 2018).
  const { terms } = clusterRobust(
    new LeastSquares(regression.columns, { weights: regression.weights }),
    runsOf(trial.siteStarts),
    0,
  );
  return {
    units: 'sites',
    stratumShares,
    of(outcome) {
      const { coefficients, residuals } = regression.fit(outcome);
      return summed(coefficients[0], terms(residuals), Math.max(1, spare));
    },
  };
}

/** Each row's part in the first coefficient's error, per unit of its residual. NaN for one that counts and is fitted exactly. */
function robustPulls(regression: LeastSquares, hc: 1 | 2): Float64Array {
  const { columns, inverse, weights, rows, degrees } = regression;
  const pulls = combine(columns, inverse[0]);
  const spare = hc === 2 ? regression.leverages().map((leverage) => 1 - leverage) : pulls.map(() => degrees / rows);
  return pulls.map((pull, i) => {
    const weight = weights ? weights[i] : 1;
    if (spare[i] > 1e-9) return (pull * weight) / Math.sqrt(spare[i]);
    return pull * pull * weight > 1e-6 * inverse[0][0] ? Number.NaN : 0;
  });
}

/** A whole trial is refused if its average has no error to give. */
export function requireError({ variance }: SiteAverage, { clusters }: Trial): void {
  if (!Number.isNaN(variance)) return;
  const message = clusters
    ? `With ${counted(clusters.count, 'cluster')}, nothing is left to estimate an arm's error from. It takes two or more in each arm, or several pairs, beyond any that a covariate singles out.`
    : "One person stands for a whole arm, so nothing is left to estimate that arm's error from.";
  throw new MultisiteError('NOT_IDENTIFIED', message, clusters ? 'cluster' : 'treatment');
}

/** Least squares with an intercept for each stratum and one impact: HC2 errors unless told otherwise, or CR2 for clusters. */
export function withSiteEffects(
  { trial, treated, strata, cellWeights, kernels }: ArmComparison,
  { predictors, weights }: Compared,
  warnings: Warning[],
  hc: 1 | 2 = 2,
): Contrast {
  const candidates = predictors.map(standardize);
  const regression = new LeastSquares([treated, ...valuesOf(candidates)], { weights, absorbed: strata, kernels });
  keepIndependent(candidates, regression.products, 'the regression with site effects', warnings);
  if (regression.degrees < 1)
    throw new MultisiteError('NOT_IDENTIFIED', 'There are too few people for this many sites and covariates.', 'covariates');
  // Where only one arm has groups they carry most of the error, and the ungrouped say nothing of how they differ.
  const clustered = trial.clusters && clusterRobust(regression, trial.clusters, 0, trial.sample.ungrouped ? 2 : 1);
  const blind = clustered && (clustered.blind || !(clustered.degrees > 0.99));
  const pulls = clustered ? new Float64Array() : robustPulls(regression, hc);
  return {
    units: clustered ? 'clusters' : 'people',
    stratumShares: sharesOf(tabulate(strata.count, (s) => 1 / (1 / cellWeights[2 * s] + 1 / cellWeights[2 * s + 1]))),
    of(outcome) {
      const { coefficients, residuals } = regression.fit(outcome);
      if (blind) return summed(coefficients[0], Float64Array.of(Number.NaN), Number.POSITIVE_INFINITY);
      return summed(
        coefficients[0],
        clustered?.terms(residuals) ?? multiplied(pulls, residuals),
        clustered?.degrees ?? regression.degrees,
      );
    },
  };
}

/** Each arm's unadjusted mean, with the strata counting as they do in an impact. */
export function armAverages(
  comparison: ArmComparison,
  stratumShares: Float64Array,
  values: Float64Array,
): { control: number; treated: number } {
  const [control, treated] = comparison.armMeans(values).map((means) => dot(means, stratumShares));
  return { control, treated };
}
