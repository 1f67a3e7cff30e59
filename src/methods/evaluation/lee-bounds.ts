// Lee's (2009) bounds on the impact for people who would respond in either arm.
import { dot, indices, pick, sum, sumOver, tabulate } from '../../math/arrays';
import { multiplied } from '../../math/columns';
import type { Interval } from '../../models/estimate';
import { sharedBy, totalsBy } from '../../models/groups';
import type { AverageImpact } from '../impacts/average';
import { errorOfDifference, imbensManski } from './lee-interval';
import type { Settings } from './options';
import type { Randomized } from './randomized';

export interface LeeBounds {
  /** Estimated bounds on the unadjusted impact for people who would respond in either arm. They allow for no sampling error. */
  leeBounds: Interval;
  /** An interval for that impact, which does. Null if its error cannot be estimated. */
  leeInterval: Interval | null;
}

/** What the bounds take from the impact beside them. */
export interface Weighting extends Pick<Settings, 'minPerArm' | 'level'> {
  /** By the stratum's name. */
  shares: Map<string, number>;
  /** Whether it is about a population of sites. */
  overSites: boolean;
}

export function weightingOf(
  { comparison, stratumShares, units }: AverageImpact,
  { rows, strata, stratumNames }: Randomized,
  { minPerArm, level }: Settings,
): Weighting {
  const members = Array.from(sharedBy(comparison.strata, comparison.trial.rows));
  const byRow = new Map(members.map((row, s) => [row, stratumShares[s]]));
  const shares = new Map<string, number>();
  for (const [i, row] of rows.entries()) if (byRow.has(row)) shares.set(stratumNames[strata.codes[i]], byRow.get(row) as number);
  return { shares, overSites: units === 'sites', minPerArm, level };
}

/**
 * How much each stratum's randomized people count, so that its respondents count as they do in the impact.
 * A stratum that only attrition kept out of the impact, such as a broken pair, is part of the loss, and counts by its size.
 */
function stratumWeights(people: Randomized, cellWeights: Float64Array, rates: Float64Array, weighting: Weighting): Float64Array {
  const { sites, strata, cells, treated, weights, stratumNames } = people;
  const sizes = tabulate(strata.count, (s) =>
    cellWeights[2 * s] > 0 && cellWeights[2 * s + 1] > 0 ? cellWeights[2 * s] + cellWeights[2 * s + 1] : 0,
  );
  const inImpact = sizes.map((size, s) => {
    const rate = (rates[2 * s] + rates[2 * s + 1]) / 2;
    return size > 0 && rate > 0 ? (weighting.shares.get(stratumNames[s]) ?? 0) / rate : 0;
  });
  const perPerson = sum(inImpact) / dot(inImpact.map(Math.sign), sizes);
  const inArms = totalsBy(
    { codes: sites.codes.map((j, i) => 2 * j + treated[i]), count: 2 * sites.count },
    weights.map((weight, i) => Number(weight > 0 && sizes[cells.codes[i] >> 1] > 0)),
  );
  const siteOf = sharedBy(strata, sites.codes);
  const largeEnough = (j: number): boolean => Math.min(inArms[2 * j], inArms[2 * j + 1]) >= weighting.minPerArm;
  return inImpact.map((weight, s) => weight || (largeEnough(siteOf[s]) ? perPerson * sizes[s] : 0));
}

/** The value that the first `kept` of the weight reaches, taking people in this order. */
function cutoff(order: Int32Array, values: Float64Array, weights: Float64Array, kept: number): number {
  let [k, total] = [0, weights[order[0]]];
  while (total < kept && k + 1 < order.length) total += weights[order[++k]];
  return values[order[k]];
}

/** The impact with no trimming, on the strata that have respondents in both arms. */
function untrimmed({ cells, outcome, responded, weights, stratumNames }: Randomized, { shares }: Weighting): number {
  const present = multiplied(weights, responded);
  const sizes = totalsBy(cells, present);
  const totals = totalsBy(
    cells,
    present.map((weight, i) => (weight > 0 ? weight * outcome[i] : 0)),
  );
  const gaps = stratumNames.map((_, s) => totals[2 * s + 1] / sizes[2 * s + 1] - totals[2 * s] / sizes[2 * s]);
  const own = stratumNames.map((name, s) => (Number.isNaN(gaps[s]) ? 0 : (shares.get(name) ?? 0)));
  return sumOver(own.length, (s) => own[s] && own[s] * gaps[s]) / sum(own);
}

/** The arm that responds more is trimmed, over the whole trial, until it responds as the other does. */
export function leeBounds(people: Randomized, weighting: Weighting): LeeBounds {
  const { treated, responded, outcome, weights, cells } = people;
  const cellWeights = totalsBy(cells, weights);
  const cellRates = totalsBy(cells, multiplied(weights, responded)).map((total, cell) => total / cellWeights[cell]);
  const counts = stratumWeights(people, cellWeights, cellRates, weighting);
  const total = sum(counts);
  const shares = counts.map((count) => count / total);
  // These sum to 1 in each arm.
  const balanced = weights.map((weight, i) => weight && (weight * shares[cells.codes[i] >> 1]) / cellWeights[cells.codes[i]]);
  const respondents = [0, 1].map((arm) =>
    indices(treated.length).filter((i) => treated[i] === arm && responded[i] && balanced[i] > 0),
  );
  const rates = respondents.map((arm) => sum(pick(balanced, arm)));
  const fuller = Number(rates[1] > rates[0]);
  const kept = rates[1 - fuller];
  const ascending = respondents[fuller].sort((a, b) => outcome[a] - outcome[b]);
  const errorOf = errorOfDifference(people, shares, weighting.overSites);
  // With hardly any trimming the cutoff is one extreme value. The error takes that at a gap of the size that chance gives.
  const keptByChance = Math.min(kept, Math.max(kept / 2, rates[fuller] - (errorOf(responded)?.se ?? 0)));

  const [lower, upper] = [0, 1].map((side) => {
    const low = side !== fuller;
    const [order, clip] = low ? [ascending, Math.min] : [ascending.toReversed(), Math.max];
    // Measured from the cutoff, trimming people is the same as clipping their values at 0.
    const clippedAt = (cut: number): Float64Array =>
      outcome.map((value, i) => (responded[i] ? (treated[i] === fuller ? clip(value - cut, 0) : value - cut) : 0));
    const boundOf = (clipped: Float64Array): number =>
      sumOver(clipped.length, (i) => (2 * treated[i] - 1) * balanced[i] * clipped[i]) / kept;
    const forError = clippedAt(cutoff(order, outcome, balanced, keptByChance));
    const centre = (2 * fuller - 1) * boundOf(forError);
    const influence = forError.map((value, i) => (value + (treated[i] === fuller ? 0 : centre * responded[i])) / kept);
    return { bound: boundOf(clippedAt(cutoff(order, outcome, balanced, kept))), error: errorOf(influence) };
  });
  // Losses may be unrelated to the outcome, so the bounds must hold the impact itself. Chance gaps within sites can leave it just outside.
  const impact = untrimmed(people, weighting);
  const held = Number.isNaN(impact) ? [] : [impact];
  const bounds: Interval = [Math.min(lower.bound, ...held), Math.max(upper.bound, ...held)];
  return {
    leeBounds: bounds,
    leeInterval: lower.error && upper.error && imbensManski(bounds, [lower.error, upper.error], weighting.level),
  };
}
