// With unequal clusters or weights an arm's mean is a ratio. Its bias depends on the arm's number of units, and no number of sites removes it.
import type { Grouping } from '../data/trial';
import type { Warning } from '../errors';
import { dot, isConstant, pick, sum, tabulate } from '../math/arrays';
import { divided, multiplied } from '../math/columns';
import { chiSquaredTail } from '../math/distributions';
import { median } from '../math/median';
import { homesOf, totalsBy } from './groups';

/** Weights are taken to depend on the arm if randomization would part them so far less often than this. */
const BEYOND_CHANCE = 1e-3;
/** In an arm of fewer people, a correction to first order leaves enough bias to matter. */
const SMALL_ARM = 10;

/** What was randomized: people or clusters. Cell 2s holds the controls of stratum s, and cell 2s + 1 its treated. */
interface Units {
  cells: Grouping;
  weights: Float64Array;
}

interface Stratum {
  /** By arm. */
  counts: number[];
  totals: number[];
  squares: number;
}

function strataOf({ cells, weights }: Units): Stratum[] {
  const [counts, totals, squares] = [null, weights, multiplied(weights, weights)].map((each) => totalsBy(cells, each));
  return Array.from({ length: cells.count / 2 }, (_, s) => ({
    counts: [counts[2 * s], counts[2 * s + 1]],
    totals: [totals[2 * s], totals[2 * s + 1]],
    squares: squares[2 * s] + squares[2 * s + 1],
  }));
}

/**
 * The factor ω for a stratum's weight. It clears both arms' denominators from the difference in means, which leaves an
 * average over pairs of units. Its mean over assignments is 1, and with equal units it is 1.
 */
function balanceFactor({ counts, totals, squares }: Stratum): number {
  const count = sum(counts);
  const meanProduct = (sum(totals) ** 2 - squares) / (count * (count - 1));
  return meanProduct > 0 ? ((totals[0] / counts[0]) * (totals[1] / counts[1])) / meanProduct : 1;
}

/** Each stratum's gap between its arms' mean weights, in SDs of what randomization gives. */
function weightGaps(strata: Stratum[]): number[] {
  return strata.flatMap(({ counts, totals, squares }) => {
    const count = sum(counts);
    const spread = squares - sum(totals) ** 2 / count;
    if (!(spread > 1e-12 * squares)) return [];
    return (totals[1] / counts[1] - totals[0] / counts[0]) / Math.sqrt((spread / (count - 1)) * (1 / counts[0] + 1 / counts[1]));
  });
}

/** The units' strata, with any multiple that is common to a whole arm's weights taken out. Null if those still depend on the arm. */
function exchangeable({ cells, weights }: Units): Stratum[] | null {
  let strata = strataOf({ cells, weights });
  let gaps = weightGaps(strata);
  if (chiSquaredTail(sum(gaps) ** 2 / gaps.length, 1) < BEYOND_CHANCE) {
    const scales = [0, 1].map((arm) =>
      sum(strata.map(({ counts, totals }) => (totals[arm] / counts[arm]) * (sum(counts) / sum(totals)))),
    );
    strata = strataOf({ cells, weights: weights.map((weight, unit) => weight / scales[cells.codes[unit] % 2]) });
    gaps = weightGaps(strata);
  }
  return chiSquaredTail(dot(gaps, gaps), gaps.length) < BEYOND_CHANCE ? null : strata;
}

/** Dividing each unit's weight by 1 − its share of its cell removes a ratio's bias to first order. */
function shareMultipliers({ cells, weights }: Units): Float64Array {
  const totals = totalsBy(cells, weights);
  const multipliers = new Float64Array(weights.length);
  for (let unit = 0; unit < weights.length; unit++)
    multipliers[unit] = 1 / Math.max(1e-9, 1 - weights[unit] / totals[cells.codes[unit]]);
  return multipliers;
}

function unequalInSmallArms({ cells, weights }: Units): boolean {
  const [counts, totals] = [totalsBy(cells, null), totalsBy(cells, weights)];
  const unequal = weights.some(
    (weight, unit) => Math.abs((weight * counts[cells.codes[unit]]) / totals[cells.codes[unit]] - 1) > 1e-9,
  );
  return unequal && median(tabulate(cells.count / 2, (s) => Math.min(counts[2 * s], counts[2 * s + 1]))) < SMALL_ARM;
}

export interface Weighted {
  /** Each person's cell, as in `Units`. */
  cells: Grouping;
  clusters: Grouping | null;
  /** For design and nonresponse together, and for the design alone. They are the same array if nonresponse has none. */
  weights: Float64Array | null;
  designWeights: Float64Array | null;
}

export interface RatioCorrection {
  /** For each stratum's weight. */
  factors: Float64Array;
  /** For each person's weights, where those depend on the arm and ω cannot serve. They keep each cell's total. */
  multipliers: Float64Array | null;
  /** Whether design weights need those in arms too small for them. */
  rough: boolean;
}

export function correctRatios({ cells, clusters, weights, designWeights }: Weighted): RatioCorrection {
  const unitsBy = (each: Float64Array | null): Units =>
    clusters
      ? { cells: homesOf(clusters, cells), weights: totalsBy(clusters, each) }
      : { cells, weights: each ?? new Float64Array(cells.codes.length).fill(1) };
  const equal = new Float64Array(cells.count / 2).fill(1);
  if (!clusters && !weights) return { factors: equal, multipliers: null, rough: false };

  const designed = unitsBy(designWeights);
  const fair = exchangeable(designed);
  const factors = fair && !isConstant(designed.weights) ? Float64Array.from(fair, balanceFactor) : equal;
  // Nonresponse weights depend on the arm by their nature. Within clusters, their ratio bias is slight.
  const ofResponse = !clusters && weights !== designWeights;
  if (fair && !ofResponse) return { factors, multipliers: null, rough: false };

  const all = unitsBy(weights);
  const byUnit = shareMultipliers(fair ? { cells, weights: divided(all.weights, designed.weights) } : all);
  const [before, after] = [all.weights, multiplied(all.weights, byUnit)].map((each) => totalsBy(all.cells, each));
  const multipliers = clusters ? pick(byUnit, clusters.codes) : byUnit;
  for (let i = 0; i < multipliers.length; i++) multipliers[i] *= before[cells.codes[i]] / after[cells.codes[i]];
  return { factors, multipliers, rough: !fair && !clusters && unequalInSmallArms(designed) };
}

export function warnOfRoughRatios(rough: boolean, warnings: Warning[]): void {
  if (!rough) return;
  const message =
    `The weights differ between the arms beyond chance, and a typical site or block has under ${SMALL_ARM} people in its smaller arm. Some bias remains in ` +
    'each weighted mean, so intervals may be too short and sites may seem to differ. If the weights include the inverse of the chance of assignment, ' +
    'leave that part out: comparing within sites and blocks allows for it.';
  warnings.push({ code: 'WEIGHTS_FOLLOW_ARM', message });
}
