// The respondents, as columns that a backend holds, and what their weights make of a column.
import type { CellColumn, CellLayout, Cells } from '../../../kernels/contract/cells';
import { addScaled, split, sum, tabulate } from '../../../math/arrays';
import { combine } from '../../../math/columns';

/** A variable's plain mean in each cell, and its deviations from that. */
export interface Variable {
  column: CellColumn;
  means: Float64Array;
}

/** A linear estimate at each site. The squares of its people's influences sum to its sampling variance. */
export interface SiteLinear {
  values: Float64Array;
  influence: CellColumn;
}

/** A cell is one arm of a site. It has the number site + arm · sites. */
export class People {
  readonly sites: number;
  readonly count: number;
  readonly starts: Int32Array;
  readonly ones: CellColumn;
  /** Weights that sum to 1 in each cell. */
  readonly shares: Float64Array;
  /** The shares, negative for controls: how a site's impact loads on its people. */
  readonly contrast: CellColumn;
  /** The same, scaled up for what a deviation from the cell's mean lacks of the error's variance. */
  readonly scaledContrast: CellColumn;

  constructor(
    readonly cells: Cells,
    { starts }: CellLayout,
    weights: Float64Array,
  ) {
    this.starts = starts;
    this.sites = (starts.length - 1) / 2;
    this.count = weights.length;
    this.shares = this.sharesOf(weights);
    const scaled = new Float64Array(this.count);
    for (let cell = 0; cell < 2 * this.sites; cell++) {
      let concentration = 0;
      for (let i = starts[cell]; i < starts[cell + 1]; i++) concentration += this.shares[i] * this.shares[i];
      for (let i = starts[cell]; i < starts[cell + 1]; i++) {
        const left = 1 - 2 * this.shares[i] + concentration;
        scaled[i] = left > 0 ? this.shares[i] / Math.sqrt(left) : 0;
      }
    }
    this.ones = cells.hold(new Float64Array(this.count).fill(1));
    [this.contrast, this.scaledContrast] = cells.scratch(
      () => [this.shares, scaled].map((each) => cells.combine([cells.hold(each)], [-1, 1])),
      (signed) => signed,
    );
  }

  size(cell: number): number {
    return this.starts[cell + 1] - this.starts[cell];
  }

  sharesOf(weights: Float64Array): Float64Array {
    const { starts } = this;
    const shares = new Float64Array(weights.length);
    for (let cell = 0; cell < starts.length - 1; cell++) {
      let total = 0;
      for (let i = starts[cell]; i < starts[cell + 1]; i++) total += weights[i];
      for (let i = starts[cell]; i < starts[cell + 1]; i++) shares[i] = weights[i] / total;
    }
    return shares;
  }

  combine(variables: Variable[], coefficients: ArrayLike<number>): Variable {
    return {
      column: this.cells.combine(columnsOf(variables), coefficients),
      means: combine(
        variables.map(({ means }) => means),
        coefficients,
      ),
    };
  }

  /** The columns combined with coefficients that are given by site. */
  combineBySite(columns: CellColumn[], coefficients: Float64Array[]): CellColumn {
    const width = columns.length;
    const all = new Float64Array(2 * this.sites * width);
    for (let k = 0; k < width; k++)
      for (let cell = 0; cell < 2 * this.sites; cell++) all[cell * width + k] = coefficients[k][cell % this.sites];
    return this.cells.combine(columns, all);
  }

  valuesOf({ column, means }: Variable): Float64Array {
    const values = this.cells.read(column);
    for (let cell = 0; cell < means.length; cell++)
      for (let i = this.starts[cell]; i < this.starts[cell + 1]; i++) values[i] += means[cell];
    return values;
  }

  /** Each cell's left' · right, at [arm][left][right], as a column over sites. */
  cellProducts(left: CellColumn[], right: CellColumn[]): Float64Array[][][] {
    return split(this.cells.products(left, right), 2).map((arm) =>
      split(arm, left.length).map((row) => split(row, right.length)),
    );
  }

  /** The same, summed over a site's arms. */
  siteProducts(left: CellColumn[], right: CellColumn[]): Float64Array[][] {
    const [control, treated] = split(this.cells.products(left, right), 2);
    addScaled(control, treated, 1);
    return split(control, left.length).map((row) => split(row, right.length));
  }

  /** Each arm's products of a column with some others. */
  armTotals(column: CellColumn, others: CellColumn[]): Float64Array[] {
    const bySite = split(this.cells.products([column], others), 2 * others.length);
    return split(Float64Array.from(bySite, sum), 2);
  }

  /** Each site's treated less its controls, by weighted means; or with `controls` of 1 and `treated` of 0, its controls' mean. */
  impactOn({ column, means }: Variable, controls = -1, treated = 1): SiteLinear {
    const { cells, sites } = this;
    const signed = cells.products([this.contrast], [column]);
    const coefficients = new Float64Array(4 * sites);
    const values = new Float64Array(sites);
    for (let cell = 0; cell < 2 * sites; cell++) {
      const [sign, coefficient] = cell < sites ? [-1, controls] : [1, treated];
      const centre = sign * signed[cell];
      values[cell % sites] += coefficient * (means[cell] + centre);
      coefficients[2 * cell] = sign * coefficient;
      coefficients[2 * cell + 1] = -sign * coefficient * centre;
    }
    const deviations = (): CellColumn => cells.combine([column, this.ones], coefficients);
    return cells.scratch(() => ({ values, influence: cells.multiply(deviations(), this.scaledContrast) }), influenceOf);
  }

  /** The mean over sites, by their `siteShares`, of the impact on each variable. */
  averageImpacts(variables: Variable[], siteShares: Float64Array): Float64Array {
    const { sites } = this;
    const [control, treated] = this.armTotals(this.combineBySite([this.contrast], [siteShares]), columnsOf(variables));
    return tabulate(variables.length, (k) => {
      const { means } = variables[k];
      let total = control[k] + treated[k];
      for (let site = 0; site < sites; site++) total += siteShares[site] * (means[sites + site] - means[site]);
      return total;
    });
  }
}

export function columnsOf(variables: Variable[]): CellColumn[] {
  return variables.map(({ column }) => column);
}

export function influenceOf({ influence }: SiteLinear): CellColumn[] {
  return [influence];
}
