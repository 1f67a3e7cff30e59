// The one way to pool sites' estimates: their average, and how much they vary. shrinkage.ts has each site's share of that.
import { dot, type Numbers, sum, sumOver, tabulate } from '../math/arrays';
import { fCritical, fTail, logOdds, solveDecreasing } from '../math/distributions';
import type { Interval } from './estimate';
import { inTypicalUnits, project, type SiteEstimates } from './site-estimates';

export interface SiteAverage {
  estimate: number;
  /** Each site's part in the error. Their squares sum to the variance, and their products give covariances. */
  terms: Float64Array;
  variance: number;
  degrees: number;
}

export function sharesOf(siteWeights: Numbers): Float64Array {
  const total = sum(siteWeights);
  return tabulate(siteWeights.length, (site) => siteWeights[site] / total);
}

/**
 * The weighted mean of a sample of sites. With equal weights it is the t test on J − 1 degrees of freedom. Otherwise the
 * terms are HC2's, and the degrees of freedom fall as a few sites come to carry the weight (Bell and McCaffrey 2002).
 */
export function averageSites(values: Numbers, siteWeights: Numbers): SiteAverage {
  const shares = sharesOf(siteWeights);
  const estimate = dot(values, shares);
  const terms = shares.map((share, site) => (share * (values[site] - estimate)) / Math.sqrt(1 - share));
  // For errors of one variance, residuals j and k have covariance (j = k) + u_j + u_k.
  const half = dot(shares, shares) / 2;
  const moment = (power: number): number =>
    sumOver(shares.length, (j) => (shares[j] ** 2 / (1 - shares[j])) * (half - shares[j]) ** power);
  const diagonal = sumOver(shares.length, (j) => (shares[j] ** 2 / (1 - shares[j])) ** 2 * (1 + 4 * (half - shares[j])));
  const degrees = (moment(0) + 2 * moment(1)) ** 2 / (diagonal + 2 * moment(0) * moment(2) + 2 * moment(1) ** 2);
  return { estimate, terms, variance: dot(terms, terms), degrees: Math.max(1, Math.round(degrees * 1e9) / 1e9) };
}

/** The moment estimate of the variance between sites, not yet cut at zero. */
export function betweenVariance(values: Numbers, variances: Numbers, siteWeights: Numbers): number {
  const shares = sharesOf(siteWeights);
  const average = dot(values, shares);
  const excess = sumOver(
    shares.length,
    (site) => shares[site] * ((values[site] - average) ** 2 - (1 - shares[site]) * variances[site]),
  );
  return excess / (1 - dot(shares, shares));
}

interface Reference {
  q: number;
  /** What q is expected to be, and the part of that which is sampling error. */
  expected: number;
  sampling: number;
  /** Of q and of `expected`, whose ratio is referred to F. */
  degrees: [number, number];
}

/** The sites' own variances enter only here, so that their roughness cannot pass for variation. */
function referenceAt(sites: SiteEstimates, between: number): Reference {
  const { variances, termVariances, degrees, typical, factors, kurtosis = 0 } = sites;
  const discounted = factors ? typical.map((usual, j) => (usual + between) / factors[j] - between) : typical;
  const { weights, basis, residuals, uncertainty } = project(sites, discounted, between);
  const pulls = new Float64Array(weights.length);
  let [q, sampling, reach, ofQ, ofExpected, shared] = [0, 0, 0, 0, 0, 0];
  for (let j = 0; j < weights.length; j++) {
    const h = weights[j] * (1 - weights[j] * uncertainty[j]);
    const noise = degrees ? termVariances[j] / (1 + degrees[j]) : 0;
    q += weights[j] * residuals[j] * residuals[j];
    sampling += h * variances[j];
    reach += h;
    ofQ += h * h * (termVariances[j] - noise + between * (4 * variances[j] + (2 + kurtosis) * between));
    ofExpected += h * h * noise;
    pulls[j] = weights[j] * weights[j] * (variances[j] + between);
    shared -= (pulls[j] * uncertainty[j]) ** 2;
  }
  for (const a of basis) for (const b of basis) shared += sumOver(pulls.length, (j) => pulls[j] * a[j] * b[j]) ** 2;
  // Variances that may be negative can sum to nearly nothing by chance.
  const floor = 0.05 * (weights.length - basis.length) - between * reach;
  const expected = Math.max(sampling, degrees ? 1e-9 : floor) + between * reach;
  const first = (2 * expected ** 2) / Math.max(0, ofQ + 2 * shared);
  const second = (2 * expected ** 2) / Math.max(0, ofExpected);
  return { q, expected, sampling, degrees: [Math.max(1, Math.min(first, weights.length - basis.length)), Math.max(1, second)] };
}

export interface Variation {
  variance: number;
  sd: number;
  /** It inverts the test, and always holds `sd`. */
  sdInterval: Interval;
  /** The weighted squares about the mean, and the test that the sites' true values are all the same. */
  q: number;
  variancePValue: number;
}

/** By chance sites can agree better than sampling error allows. The upper limit treats them as agreeing no better than this often. */
const CLOSEST_AGREEMENT = 0.16;

/** `variance` is the estimate to be printed. */
export function describeVariation(given: SiteEstimates, variance: number, level: number): Variation {
  const { scaled: sites, unit } = inTypicalUnits(given);
  const alike = referenceAt(sites, 0);
  const least = fCritical(1 - CLOSEST_AGREEMENT, ...alike.degrees);
  const limit = (sign: number, tail: number): number => {
    const excess = (between: number): number => {
      const { q, expected, sampling, degrees } = between === 0 ? alike : referenceAt(sites, between);
      return logOdds(tail) - logOdds(fTail(Math.max(q, sign > 0 ? least * sampling : 0) / expected, ...degrees));
    };
    return unit * Math.sqrt(solveDecreasing(excess, variance / unit ** 2 + 0.3));
  };
  const sd = Math.sqrt(variance);
  return {
    variance,
    sd,
    sdInterval: [Math.min(sd, limit(-1, (1 - level) / 2)), Math.max(sd, limit(1, (1 + level) / 2))],
    q: alike.q,
    variancePValue: fTail(alike.q / alike.expected, ...alike.degrees),
  };
}
