/** A covariate that was measured after assignment differs between the arms, and adjusting for it biases the impact. */
import type { Warning } from '../../errors';
import { twoSidedP } from '../../math/distributions';
import { type Categories, categoriesOf } from '../column/categories';
import { isDeclaredCategorical } from '../column/declared';
import { isFullyLabelled } from '../column/labelled';
import { expand } from '../column/rows';
import { parseLevels } from '../read/spelling';
import type { Column } from '../table';
import { balanceScreen, type Screen } from './balance-screen';
import { keyOf } from './keys';

/** The most chance, for each of the two tests, that any covariate of a randomized trial fails it. */
const FALSE_ALARM = 0.003;
/** How much likelier than Student's t says a gap may be, with skewed clusters. */
const THICKER_TAIL = 10;
const MOST_LEVELS = 50;

export interface Randomization {
  /** 1, 0, or NaN for anyone outside the comparison. */
  treated: Float64Array;
  strata: Categories;
  clusters: Categories | null;
  weights: Float64Array | null;
}

/** What was randomized: clusters, and people who are in none. Loops here run over every row, once for each covariate. */
class Units {
  /** Each row's unit, or -1. */
  private readonly unitOf: Int32Array;
  private readonly stratumOf: Int32Array;
  private readonly armOf: Uint8Array;
  private readonly totals: Float64Array;
  private count = 0;
  /** The units in each arm of each stratum, and their weight. */
  private readonly sizes: Int32Array;
  private readonly masses: Float64Array;

  constructor(private readonly design: Randomization) {
    const { treated, strata, clusters, weights } = design;
    const unitOfCluster = new Int32Array(clusters?.levels.length ?? 0).fill(-1);
    this.unitOf = new Int32Array(treated.length).fill(-1);
    this.stratumOf = new Int32Array(treated.length);
    this.armOf = new Uint8Array(treated.length);
    this.sizes = new Int32Array(2 * strata.levels.length);
    this.masses = new Float64Array(this.sizes.length);
    for (let row = 0; row < treated.length; row++) {
      const stratum = strata.codes[row];
      const weight = weights ? weights[row] : 1;
      if (stratum < 0 || Number.isNaN(treated[row]) || !(weight > 0)) continue;
      const cell = 2 * stratum + treated[row];
      const cluster = clusters ? clusters.codes[row] : -1;
      let unit = cluster < 0 ? -1 : unitOfCluster[cluster];
      if (unit < 0) {
        unit = this.count++;
        if (cluster >= 0) unitOfCluster[cluster] = unit;
        this.stratumOf[unit] = stratum;
        this.armOf[unit] = treated[row];
        this.sizes[cell]++;
      }
      this.unitOf[row] = unit;
      this.masses[cell] += weight;
    }
    this.totals = new Float64Array(this.count);
  }

  /** Sets each unit's total, of the values less their stratum's mean. */
  private centre(values: Float64Array): void {
    const { unitOf, totals } = this;
    const { weights, strata } = this.design;
    const { codes } = strata;
    const [sums, masses] = [new Float64Array(strata.levels.length), new Float64Array(strata.levels.length)];
    for (let row = 0; row < values.length; row++) {
      if (unitOf[row] < 0 || Number.isNaN(values[row])) continue;
      const weight = weights ? weights[row] : 1;
      sums[codes[row]] += weight * values[row];
      masses[codes[row]] += weight;
    }
    const means = sums.map((total, stratum) => total / masses[stratum]);
    totals.fill(0);
    for (let row = 0; row < values.length; row++) {
      if (unitOf[row] < 0) continue;
      const gap = values[row] - means[codes[row]];
      // A column that is constant in a stratum must not differ by the rounding of its mean.
      if (Math.abs(gap) > 1e-9 * Math.abs(values[row])) totals[unitOf[row]] += (weights ? weights[row] : 1) * gap;
    }
  }

  /**
   * The chance of so large a gap between the arms, from its variance over reassignments within strata (Hansen and Bowers,
   * 2008). Bernstein's tail stands in for the normal one, which is too thin for a rare level or a skewed amount.
   */
  chanceOfGap(values: Float64Array): number {
    this.centre(values);
    const { totals, stratumOf, armOf, sizes, masses } = this;
    const spreads = new Float64Array(sizes.length / 2).map((_, stratum) => {
      const [control, treated] = [sizes[2 * stratum], sizes[2 * stratum + 1]];
      if (control === 0 || treated === 0) return 0;
      const shares = [treated / (control + treated), masses[2 * stratum + 1] / (masses[2 * stratum] + masses[2 * stratum + 1])];
      return (Math.max(...shares.map((share) => share * (1 - share))) * (control + treated)) / (control + treated - 1);
    });
    let gap = 0;
    let variance = 0;
    let largest = 0;
    for (let unit = 0; unit < totals.length; unit++) {
      const spread = spreads[stratumOf[unit]];
      if (spread === 0) continue;
      gap += armOf[unit] * totals[unit];
      variance += spread * totals[unit] * totals[unit];
      largest = Math.max(largest, Math.abs(totals[unit]));
    }
    if (!(variance > 0)) return 1;
    const bernstein = 2 * Math.exp(-(gap * gap) / (2 * (variance + (largest * Math.abs(gap)) / 3)));
    return this.design.clusters ? Math.min(bernstein, this.chanceByT((gap * gap) / variance)) : bernstein;
  }

  /** A few dozen clusters can never reach that tail. Their gap is put to a t test, whose chance no assignment can make less than its own. */
  private chanceByT(squaredGap: number): number {
    let [degrees, ofAssignment] = [0, 1];
    for (let cell = 0; cell < this.sizes.length; cell += 2) {
      const [control, treated] = [this.sizes[cell], this.sizes[cell + 1]];
      if (control > 0 && treated > 0) degrees += control + treated - 1;
      for (let k = 1; k <= treated; k++) ofAssignment *= k / (control + k);
    }
    if (degrees < 2) return 1;
    const t = Math.sqrt((squaredGap * (degrees - 1)) / Math.max(0, degrees - squaredGap));
    return Math.max(2 * ofAssignment, THICKER_TAIL * twoSidedP(t, degrees - 1));
  }

  /** If everyone in an arm has the same value, the exact chance that each unit with any other would be assigned elsewhere. */
  chanceOfConstant(values: Float64Array, arm: number): number {
    const { unitOf, stratumOf, armOf, sizes } = this;
    let first = -1;
    for (let row = 0; row < values.length; row++) {
      if (unitOf[row] < 0 || armOf[unitOf[row]] !== arm) continue;
      if (first < 0) first = row;
      else if (!Object.is(values[row], values[first])) return 1;
    }
    const counted = new Uint8Array(this.count);
    const left = sizes.slice();
    let chance = 1;
    for (let row = 0; row < values.length; row++) {
      const unit = unitOf[row];
      if (unit < 0 || counted[unit] || Object.is(values[row], values[first])) continue;
      counted[unit] = 1;
      const stratum = stratumOf[unit];
      chance *= left[2 * stratum + 1 - arm] / (left[2 * stratum] + left[2 * stratum + 1]);
      left[2 * stratum + 1 - arm]--;
    }
    return chance;
  }
}

/** The least chance among a covariate's numbers or the indicators of its levels, allowing for how many those are. */
function chanceOfGap(units: Units, screen: Screen | null, column: Column, listed: boolean): number {
  if (column.type === 'number' && !listed && !isDeclaredCategorical(column) && !isFullyLabelled(column))
    return screen?.(column.values) ? 1 : units.chanceOfGap(column.values);
  const { codes, levels } = categoriesOf(column);
  if (levels.length > MOST_LEVELS) return units.chanceOfGap(expand(codes, parseLevels(levels)));
  const tested = levels.slice(levels.length === 2 ? 1 : 0);
  const chances = tested.map((level) =>
    units.chanceOfGap(
      expand(
        codes,
        levels.map((each) => Number(each === level)),
      ),
    ),
  );
  return Math.min(1, ...chances.map((chance) => chance * tested.length));
}

export function followsArmWarnings(design: Randomization, covariates: Column[], categorical: Column[]): Warning[] {
  if (covariates.length === 0) return [];
  const units = new Units({ ...design, weights: null });
  const limit = FALSE_ALARM / covariates.length;
  const screen = design.clusters ? null : balanceScreen(design, limit);
  return covariates.flatMap((column) => {
    const key = keyOf(column);
    const constant = [0, 1].find((arm) => 2 * units.chanceOfConstant(key, arm) < limit);
    const differs = (among: Units): boolean => chanceOfGap(among, screen, column, categorical.includes(column)) < limit;
    // Weights may undo unequal chances of assignment, or be known only for respondents. A true gap shows with and without them.
    if (constant === undefined && !(differs(units) && (!design.weights || differs(new Units(design))))) return [];
    const evidence =
      constant === undefined
        ? 'differs between the arms far more than randomization would allow'
        : `is the same, or blank, for everyone in the ${constant ? 'treated' : 'control'} arm but not in the other`;
    const message =
      `Covariate "${column.name}" ${evidence}. If it was measured after assignment, adjusting for it or splitting by it biases the impact, so leave it out. ` +
      'If it was measured before, check whether people were assigned in blocks or clusters that the analysis was not told of.';
    return { code: 'COVARIATE_FOLLOWS_ARM', message };
  });
}
