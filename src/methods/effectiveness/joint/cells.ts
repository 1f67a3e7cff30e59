// Each arm of each site as the joint model sees it: a mean, its noise, and the share who took part.
import type { Trial } from '../../../data/trial';
import { mean, sum, sumOver, tabulate, times, variance } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { centreBy, meansBy, runsOf, totalsBy } from '../../../models/groups';
import { averageSites } from '../../../models/pooling';

export interface JointArm {
  means: Float64Array;
  noise: Float64Array;
  /** The share who took part, and the site's chance of taking part, which is that share shrunken. */
  shares: Float64Array;
  chances: Float64Array;
  /** The variance of the true chance about that, and how much better those who take part would have fared anyway. */
  chanceErrors: Float64Array;
  selection: number;
}

/** A group's own variance and that of everyone count equally when its own has this many degrees of freedom. */
const PRIOR_DEGREES = 4;

function shrinkShares(shares: Float64Array, counts: Float64Array): { chances: Float64Array; errors: Float64Array } {
  const average = mean(shares);
  const within = sumOver(shares.length, (j) => counts[j] * shares[j] * (1 - shares[j])) / (sum(counts) - shares.length);
  const between = Math.max(0, variance(shares) - within * mean(counts.map((count) => 1 / count)));
  const trust = counts.map((count) => (between > 0 ? between / (between + within / count) : 0));
  return {
    chances: shares.map((share, j) => average + trust[j] * (share - average)),
    errors: trust.map((each) => between * (1 - each)),
  };
}

/** Each site's spread over the usual one, trusted only as far as the tails of the outcome could not explain it. */
function relativeSpreads(squares: Float64Array, degrees: Float64Array, kurtosis: number): Float64Array {
  const chance = degrees.map((each) => Math.max(2, kurtosis - 1) / each);
  const ratios = squares.map((total, j) => total / (degrees[j] || 1));
  const between = sumOver(ratios.length, (j) => (degrees[j] > 0 ? (ratios[j] - 1) ** 2 / chance[j] - 1 : 0));
  const spread = Math.max(0, between) / sum(chance.map((each) => 1 / each));
  return ratios.map((ratio, j) => 1 + ((ratio - 1) * spread) / (spread + chance[j]) || 1);
}

/** The sampling variance of each cell's mean, given how many in it took part. */
function cellNoise(trial: Trial, outcome: Float64Array, tookPart: Float64Array): Float64Array {
  const sites = trial.labels.length;
  const groups = { codes: runsOf(trial.armStarts).codes.map((cell, i) => 2 * cell + tookPart[i]), count: 4 * sites };
  const counts = totalsBy(groups, null);
  const squared = centreBy(groups, outcome, null).map((residual) => residual * residual);
  const squares = totalsBy(groups, squared);
  const degrees = counts.map((count) => Math.max(0, count - 1));
  // Where taking part settles the outcome, its spread over everyone has to serve.
  const overall = sum(squares) / sum(degrees) || 1;
  const usual = times(4, (kind) => {
    const [total, freedom] = [squares, degrees].map((each) => sumOver(sites, (site) => each[4 * site + kind]));
    return (total + PRIOR_DEGREES * overall) / (freedom + PRIOR_DEGREES);
  });
  const fourth = sumOver(outcome.length, (i) => {
    const group = groups.codes[i];
    return counts[group] > 1 ? ((squared[i] * counts[group]) / degrees[group] / usual[group % 4]) ** 2 : 0;
  });
  const bySite = (term: (group: number) => number): Float64Array =>
    tabulate(sites, (site) => sumOver(4, (kind) => term(4 * site + kind)));
  const spreads = relativeSpreads(
    bySite((group) => squares[group] / usual[group % 4]),
    bySite((group) => degrees[group]),
    fourth / sum(counts.filter((count) => count > 1)) || 3,
  );
  return tabulate(2 * sites, (cell) => {
    const total = sumOver(2, (took) => counts[2 * cell + took] * usual[(2 * cell + took) % 4]);
    return (spreads[cell >> 1] * total) / (counts[2 * cell] + counts[2 * cell + 1]) ** 2;
  });
}

/**
 * People who take part would have fared differently anyway, so an arm that drew more of them by luck has another mean.
 * That luck is taken out of the means here. Left in, it would pass for an effect of taking part.
 */
export function jointArms(trial: Trial, outcome: Float64Array, tookPart: Float64Array): [JointArm, JointArm] {
  const cells = runsOf(trial.armStarts);
  const [means, shares] = [outcome, tookPart].map((values) => meansBy(cells, values, null));
  const centred = centreBy(cells, tookPart, null);
  const [products, squares] = [outcome, centred].map((values) =>
    totalsBy(
      cells,
      centred.map((each, i) => each * values[i]),
    ),
  );
  const noise = cellNoise(trial, outcome, tookPart);
  const equal = new Float64Array(trial.labels.length).fill(1);
  const [impact, gap] = [means, shares].map((each) => averageSites(trial.differences(each), equal));
  const roughEffect = (impact.estimate * gap.estimate) / (gap.estimate ** 2 + gap.variance) || 0;
  const armOf = (arm: number): JointArm => {
    const own = trial.ofArm(shares, arm);
    const { chances, errors } = shrinkShares(
      own,
      tabulate(own.length, (site) => trial.size(site, arm)),
    );
    const slope = sum(trial.ofArm(products, arm)) / (sum(trial.ofArm(squares, arm)) || 1);
    return {
      means: combine([trial.ofArm(means, arm), own, chances], [1, -slope, slope]),
      noise: combine([trial.ofArm(noise, arm), errors], [1, (slope - roughEffect) ** 2]),
      shares: own,
      chances,
      chanceErrors: errors,
      selection: slope - roughEffect,
    };
  };
  return [armOf(0), armOf(1)];
}
