// The sampling error of Lee's bounds.
import type { Grouping } from '../../data/trial';
import { indices, type Numbers, sumOver, tabulate, times } from '../../math/arrays';
import { solveDecreasing, twoSidedP } from '../../math/distributions';
import type { Interval } from '../../models/estimate';
import { homesOf, meansBy, sharedBy, totalsBy } from '../../models/groups';
import { averageSites, type SiteAverage } from '../../models/pooling';
import type { Randomized } from './randomized';

interface SamplingError {
  se: number;
  degrees: number;
}

/** Null with fewer than two that count. */
function averageOf(values: Numbers, weights: Float64Array, members: number[]): SiteAverage | null {
  const counted = members.filter((k) => weights[k] > 0);
  if (counted.length < 2) return null;
  return averageSites(
    counted.map((k) => values[k]),
    counted.map((k) => weights[k]),
  );
}

/** Takes these groups of strata as the independent units. */
function betweenGroups(
  { cells, weights }: Randomized,
  shares: Float64Array,
  groups: Grouping,
  values: Float64Array,
): SamplingError | null {
  const means = meansBy(cells, values, weights);
  const differences = tabulate(shares.length, (s) => (shares[s] > 0 ? means[2 * s + 1] - means[2 * s] : 0));
  const average = averageOf(meansBy(groups, differences, shares), totalsBy(groups, shares), [...indices(groups.count)]);
  return average && { se: Math.sqrt(average.variance), degrees: average.degrees };
}

/** Takes clusters, or people, as the independent units, with Satterthwaite's degrees of freedom. Null if some cell has only one. */
function withinCells({ cells, clusters, weights }: Randomized, shares: Float64Array, values: Float64Array): SamplingError | null {
  const units = clusters ?? { codes: indices(values.length), count: values.length };
  const [means, sizes] = [meansBy(units, values, weights), totalsBy(units, weights)];
  const members = times(cells.count, (): number[] => []);
  for (const [unit, cell] of sharedBy(units, cells.codes).entries()) members[cell].push(unit);
  const parts: { variance: number; degrees: number }[] = [];
  for (const [cell, own] of members.entries()) {
    if (shares[cell >> 1] === 0) continue;
    const average = averageOf(means, sizes, own);
    if (!average) return null;
    parts.push({ variance: shares[cell >> 1] ** 2 * average.variance, degrees: average.degrees });
  }
  const variance = sumOver(parts.length, (k) => parts[k].variance);
  return {
    se: Math.sqrt(variance),
    degrees: 1 / sumOver(parts.length, (k) => (parts[k].variance / variance) ** 2 / parts[k].degrees) || 1,
  };
}

/** For any column, the error of the treated less the controls, with the strata counting by `shares`. Pairs give it only between strata. */
export function errorOfDifference(
  people: Randomized,
  shares: Float64Array,
  overSites: boolean,
): (values: Float64Array) => SamplingError | null {
  const { sites, strata } = people;
  if (overSites) return (values) => betweenGroups(people, shares, homesOf(strata, sites), values);
  return (values) =>
    withinCells(people, shares, values) ??
    betweenGroups(people, shares, { codes: indices(strata.count), count: strata.count }, values);
}

/** Imbens and Manski's (2004) interval for a value between two bounds, with t for the normal. It goes from two-sided to one-sided as they part. */
export function imbensManski([lower, upper]: Interval, [below, above]: SamplingError[], level: number): Interval | null {
  const apart = (upper - lower) / Math.max(below.se, above.se);
  if (!Number.isFinite(apart)) return null;
  const degrees = Math.min(below.degrees, above.degrees);
  const critical = solveDecreasing((c) => (twoSidedP(c, degrees) + twoSidedP(c + apart, degrees)) / 2 - (1 - level), 2);
  return [lower - critical * below.se, upper + critical * above.se];
}
