// The sampling variance of each site's impact: s1²/n1 + s0²/n0, and its forms for weights, blocks and clusters.
import type { Grouping } from '../data/trial';
import { dot, sum, sumOver, tabulate, times } from '../math/arrays';
import { multiplied } from '../math/columns';
import { apply } from '../math/matrices';
import type { ArmComparison, SiteImpacts } from './arm-comparison';
import { centreBy, homesOf, totalsBy } from './groups';
import type { SiteEstimates } from './site-estimates';

/** For the mean of each cell. */
interface CellNoise {
  /** NaN for a cell of one. */
  variances: Float64Array;
  robust?: Float64Array;
  /** Unbiased for the square of the true variance. */
  squares: Float64Array;
  typical: Float64Array;
  degrees: Float64Array;
}

/** Each arm's ratio of totals over its cells. */
function byArm(tops: Float64Array, bottoms: Float64Array): number[] {
  const arms: Grouping = { codes: Int32Array.from(tops, (_, cell) => cell % 2), count: 2 };
  const totals = totalsBy(arms, bottoms);
  return Array.from(totalsBy(arms, tops), (top, arm) => top / totals[arm]);
}

function peopleNoise({ cells, weights, cellWeights }: ArmComparison, residuals: Float64Array): CellNoise {
  const [counts, second, fourth, plain, kish] = times(5, () => new Float64Array(cells.count));
  const shareOf = (i: number): number => (weights ? weights[i] : 1) / cellWeights[cells.codes[i]];
  for (let i = 0; i < residuals.length; i++) kish[cells.codes[i]] += shareOf(i) ** 2;
  for (let i = 0; i < residuals.length; i++) {
    const [cell, share] = [cells.codes[i], shareOf(i)];
    // A residual falls short of its error by this factor, which is 1 − 1/n without weights.
    const square = (share * residuals[i]) ** 2 / (1 - 2 * share + kish[cell]) || 0;
    counts[cell]++;
    second[cell] += square;
    fourth[cell] += square * square;
    plain[cell] += residuals[i] * residuals[i];
  }
  const pooled = byArm(
    plain,
    counts.map((n) => n - 1),
  );
  const spare = byArm(
    counts.map((n) => n - 1),
    counts.map((n) => Number(n === 1)),
  );
  return {
    variances: counts.map((n, c) => (n > 1 ? second[c] : Number.NaN)),
    // Four people give an estimate that holds whatever the kurtosis. With fewer, it is the normal's.
    squares: counts.map((n, c) =>
      n > 3
        ? ((n - 1) * ((n * n - 3 * n + 3) * second[c] ** 2 - n * (n - 1) * fourth[c])) / (n * (n - 2) * (n - 3))
        : (second[c] ** 2 * (n - 1)) / (n + 1),
    ),
    typical: kish.map((share, c) => share * pooled[c % 2]),
    // Cells of one all borrow the same variance, and so divide its degrees of freedom.
    degrees: counts.map((n, c) => (n > 1 ? Math.max(1, 1 / kish[c] - 1) : spare[c % 2])),
  };
}

function clusterNoise({ cells, weights, cellWeights }: ArmComparison, clusters: Grouping, residuals: Float64Array): CellNoise {
  const homes = homesOf(clusters, cells);
  const relative = (totals: Float64Array): Float64Array => totals.map((total, g) => total / cellWeights[homes.codes[g]]);
  const shares = relative(totalsBy(clusters, weights));
  const errors = relative(totalsBy(clusters, weights ? multiplied(residuals, weights) : residuals));
  const counts = totalsBy(homes, null);
  const variances = totalsBy(
    homes,
    errors.map((error, g) => (counts[homes.codes[g]] > 1 ? (error * error) / (1 - shares[g]) : Number.NaN)),
  );
  const ofClusters = totalsBy(homes, multiplied(shares, shares));
  const ofEach = relative(relative(totalsBy(clusters, weights && multiplied(weights, weights))));
  const ofPeople = totalsBy(homes, ofEach);
  // What CR2 is expected to give for each unit of the variance between clusters, and of that within them.
  const [perBetween, perWithin] = [multiplied(shares, shares), ofEach].map((parts) => {
    const whole = totalsBy(homes, parts);
    return totalsBy(
      homes,
      shares.map((share, g) => (parts[g] * (1 - 2 * share) + share * share * whole[homes.codes[g]]) / (1 - share)),
    );
  });
  const inside = centreBy(clusters, residuals, weights);
  const within = dot(inside, inside) / Math.max(1, residuals.length - clusters.count);
  const spare = counts.map((count) => count - 1);
  const between = byArm(
    variances.map((own, c) => (spare[c] * (own - within * perWithin[c])) / perBetween[c]),
    spare,
  ).map((each) => Math.max(0, each));
  const typical = ofClusters.map((share, c) => share * between[c % 2] + within * ofPeople[c]);
  const unbiased = variances.map(
    (own, c) => own && (own * typical[c]) / (perBetween[c] * between[c % 2] + perWithin[c] * within),
  );
  const degrees = ofClusters.map((share) => Math.max(1, 1 / share - 1));
  return {
    variances: unbiased,
    robust: variances,
    squares: unbiased.map((own, c) => (own * own * degrees[c]) / (degrees[c] + 2)),
    typical,
    degrees,
  };
}

export interface SiteNoise extends SiteEstimates {
  degrees: Float64Array;
  /** The same as `variances`, or with clusters CR2, which runs a little low when they differ in size and is not used to test. */
  robust: Float64Array;
  /** Sites with an arm of one person, whose variance there is the pooled one. */
  borrowing: number;
}

/** Null if a cell has one cluster, an arm has one person everywhere, or nothing varies within cells. */
export function siteNoise(comparison: ArmComparison, { values, residuals: given }: SiteImpacts): SiteNoise | null {
  const size = Math.sqrt(dot(given, given) / given.length);
  const termUnit = size > 1e30 || (size > 0 && size < 1e-30) ? size : 1;
  const residuals = termUnit === 1 ? given : given.map((residual) => residual / termUnit);
  const { trial, stratumSites, stratumShares, regression, thin, weights, candidates, covariates } = comparison;
  const cells = trial.clusters ? clusterNoise(comparison, trial.clusters, residuals) : peopleNoise(comparison, residuals);
  if (!(sum(cells.typical) > 0)) return null;
  const lone = cells.variances.map((own) => Number(Number.isNaN(own)));
  const own = cells.variances.map((variance, c) => (lone[c] ? cells.typical[c] : variance));
  const squares = cells.squares.map((square, c) => (lone[c] ? own[c] ** 2 : square));
  const bySite = (power: number, term: (cell: number) => number): Float64Array =>
    totalsBy(
      stratumSites,
      stratumShares.map((share, s) => share ** power * sumOver(2, (arm) => term(2 * s + arm))),
    );
  const variances = bySite(2, (c) => own[c]);
  const typical = bySite(2, (c) => cells.typical[c]);
  const roughness = bySite(4, (c) => cells.typical[c] ** 2 / cells.degrees[c]);
  const inCells = bySite(4, (c) => squares[c] * (1 + 1 / cells.degrees[c]) - own[c] ** 2);

  // Slopes fitted within the cells take up some of the residuals, and add an error of their own.
  const fitted =
    thin || covariates.length === 0
      ? null
      : dot(weights ? multiplied(residuals, weights) : residuals, residuals) / regression.degrees;
  const inflation = fitted ? 1 + covariates.length / regression.degrees : 1;
  const gaps = fitted ? candidates.map((column) => comparison.differences(column)) : [];
  const ofSlopes = tabulate(values.length, (site) => {
    const gap = gaps.map((column) => column[site]);
    return fitted ? fitted * dot(gap, apply(regression.inverse, gap)) : 0;
  });
  const whole = (parts: Float64Array): Float64Array =>
    parts.map((part, site) => (inflation * part + ofSlopes[site]) * termUnit ** 2);
  const total = whole(variances);
  return {
    values,
    variances: total,
    robust: whole(bySite(2, (c) => (cells.robust ?? own)[c])),
    typical: whole(typical),
    termVariances: total.map((variance, site) => 2 * ((variance / termUnit ** 2) ** 2 + inflation ** 2 * inCells[site])),
    termUnit,
    factors: comparison.siteFactors,
    degrees: typical.map((usual, site) => usual ** 2 / roughness[site]),
    borrowing: bySite(0, (c) => lone[c]).filter(Boolean).length,
  };
}
