// Unweighted least squares with an intercept for each cell, coefficients on the common terms for each arm, and each site's own
// departures from them: on the mediator columns in each arm, and on some directions among the covariates.
import type { CellColumn } from '../../../kernels/contract/cells';
import { dot, sum, tabulate, times } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { inverseFactor, solveWith, square } from '../../../math/matrices';
import { columnsOf, type People } from './people';
import type { Term } from './terms';

/**
 * A site's departures are drawn toward 0 as by this much of a person who shows none, so that none can be wild. For a mediator it is
 * the gap between the site's arms that is: a slope that one arm cannot measure then departs as the other arm's does.
 */
const PRIOR_PEOPLE = 0.1;
/** Where neither arm can measure it, this share of that pull makes it the average of the other sites'. */
const TOWARD_AVERAGE = 0.1;
/** Flexible terms can repeat each other. This share of their sums of squares picks the smallest coefficients that fit. */
const TIE_BREAK = 1e-6;
export const ALIASED_SHARE = 1e-9;
/** A residual with less than this share of its error's variance says too little of it, and the arm's pooled variance serves. */
const LEAST_ROOM = 0.05;

export interface RegressionDesign {
  terms: Term[];
  /** The terms' cross-products in each arm. */
  products: Float64Array[][];
  /** The places in `terms` of the mediator columns. */
  slopes: number[];
  directions: CellColumn[];
  /** How many of them each site has. */
  afforded: number[];
}

export interface Fit {
  /** On the terms, by arm. */
  common: Float64Array[];
  /** For each of `own`, over sites. */
  departures: Float64Array[];
  residuals: CellColumn;
}

/** The sums of squares that flexible terms have, with `TIE_BREAK` added. */
export function steadied(products: ArrayLike<number>[], terms: Term[]): number[][] {
  return square(terms.length, (a, b) => products[a][b] * (a === b && terms[a].kind !== 'linear' ? 1 + TIE_BREAK : 1));
}

/** A site's own coefficients are the controls' slopes, those of the treated, and then one for each direction. */
export class SiteRegression {
  readonly terms: Term[];
  readonly slopes: number[];
  /** The residual degrees of freedom before the common terms, and how many those take. */
  readonly degrees: number;
  readonly taken: number;
  /** The share of each person's error variance that is left in their residual, leaving aside the common terms. */
  readonly room: Float64Array;
  private readonly own: CellColumn[];
  private readonly size: number;
  private readonly penalty: number[][];
  /** The `inverseFactor` of each site's own columns, and of the common terms once those are swept out. */
  private readonly siteFactors: Float64Array[][];
  private readonly commonFactor: Float64Array[];

  constructor(
    readonly people: People,
    { terms, products, slopes, directions, afforded }: RegressionDesign,
  ) {
    const width = slopes.length;
    const withinCells = people.count - 2 * people.sites;
    this.terms = terms;
    this.slopes = slopes;
    this.own = [...slopes.map((k) => terms[k].column), ...directions];
    this.size = 2 * width + directions.length;
    this.penalty = square(this.size, (a, b) => {
      if (Math.max(a, b) >= 2 * width) return a === b ? PRIOR_PEOPLE : 0;
      const covariance = sum(products.map((arm) => arm[slopes[a % width]][slopes[b % width]])) / withinCells;
      return PRIOR_PEOPLE * covariance * (a < width === b < width ? 1 + TOWARD_AVERAGE : -1);
    });
    this.siteFactors = this.factorSites(afforded);
    this.commonFactor = this.factorCommon(products);
    this.room = this.findRoom();
    this.degrees = sum(this.room);
    this.taken = this.countTaken(products);
  }

  /** Where one of `own` stands among a site's coefficients. */
  place(arm: number, column: number): number {
    return column < this.slopes.length ? arm * this.slopes.length + column : this.slopes.length + column;
  }

  private factorSites(afforded: number[]): Float64Array[][] {
    const { people, own } = this;
    const byCell = people.cells.products(own, own);
    return times(people.sites, (site) => {
      const used = 2 * this.slopes.length + afforded[site];
      const matrix = square(this.size, (a, b) => (a < used && b < used ? this.penalty[a][b] : 0));
      for (let arm = 0; arm < 2; arm++) {
        const first = (site + arm * people.sites) * own.length * own.length;
        for (let a = 0; a < own.length && this.place(arm, a) < used; a++)
          for (let b = 0; b <= a; b++) matrix[this.place(arm, a)][this.place(arm, b)] += byCell[first + a * own.length + b];
      }
      return inverseFactor(matrix, ALIASED_SHARE).rows;
    });
  }

  private factorCommon(products: Float64Array[][]): Float64Array[] {
    const { people, own, terms, siteFactors } = this;
    const width = terms.length;
    const byCell = people.cells.products(columnsOf(terms), own);
    const length = sum(siteFactors.map((rows) => rows.length));
    const explained = times(2 * width, () => new Float64Array(length));
    const entries = new Float64Array(own.length);
    for (let arm = 0; arm < 2; arm++) {
      let at = 0;
      siteFactors.forEach((rows, site) => {
        for (const row of rows) {
          for (let k = 0; k < own.length; k++) entries[k] = row[this.place(arm, k)];
          for (let t = 0, from = (site + arm * people.sites) * width * own.length; t < width; t++) {
            let total = 0;
            for (let k = 0; k < own.length; k++) total += entries[k] * byCell[from++];
            explained[arm * width + t][at] = total;
          }
          at++;
        }
      });
    }
    const swept = people.cells.crossProducts(explained);
    const within = products.map((arm) => steadied(arm, terms));
    swept.forEach((row, a) => {
      const arm = Number(a >= width);
      for (let b = 0; b <= a; b++) row[b] = (b >= arm * width ? within[arm][a - arm * width][b - arm * width] : 0) - row[b];
    });
    return inverseFactor(swept, ALIASED_SHARE).rows;
  }

  /** The trace of the common terms' hat matrix, in which a term that only the tie-break keeps counts for nothing. */
  private countTaken(products: Float64Array[][]): number {
    const { terms } = this;
    const ties = [0, 1].flatMap((arm) => terms.map(({ kind }, k) => (kind === 'linear' ? 0 : TIE_BREAK * products[arm][k][k])));
    let taken = 0;
    for (const row of this.commonFactor) {
      taken++;
      for (let k = 0; k < row.length; k++) taken -= ties[k] * row[k] * row[k];
    }
    return taken;
  }

  /** With hat matrix H, the diagonal of (I − H)(I − H)'. */
  private findRoom(): Float64Array {
    const { people, own, size, penalty } = this;
    const matrices = new Float64Array(2 * people.sites * own.length * own.length);
    for (let site = 0; site < people.sites; site++) {
      const inverse = this.inverseAt(site);
      const penalised = inverse.map((row) => tabulate(size, (b) => dot(row, penalty[b])));
      for (let arm = 0; arm < 2; arm++) {
        let at = (site + arm * people.sites) * own.length * own.length;
        for (let a = 0; a < own.length; a++)
          for (let b = 0; b < own.length; b++) {
            const [row, column] = [this.place(arm, a), this.place(arm, b)];
            matrices[at++] = inverse[row][column] + dot(penalised[row], inverse[column]);
          }
      }
    }
    const room = people.cells.read(people.cells.quadraticForms(own, matrices));
    for (let cell = 0; cell < 2 * people.sites; cell++)
      for (let i = people.starts[cell]; i < people.starts[cell + 1]; i++) room[i] = 1 - 1 / people.size(cell) - room[i];
    return room;
  }

  private inverseAt(site: number): Float64Array[] {
    const inverse = times(this.size, () => new Float64Array(this.size));
    for (const row of this.siteFactors[site])
      for (let a = 0; a < row.length; a++)
        if (row[a] !== 0) for (let b = 0; b < row.length; b++) inverse[a][b] += row[a] * row[b];
    return inverse;
  }

  /** Each site's solution of its own normal equations, for sums that are given over sites. */
  solveOwn(sums: Float64Array[]): Float64Array[] {
    const { size, siteFactors } = this;
    const solution = times(size, () => new Float64Array(siteFactors.length));
    for (let site = 0; site < siteFactors.length; site++)
      for (const row of siteFactors[site]) {
        let total = 0;
        for (let k = 0; k < size; k++) total += row[k] * sums[k][site];
        for (let k = 0; k < size; k++) solution[k][site] += row[k] * total;
      }
    return solution;
  }

  /** Sums that are 0 but for one of a site's coefficients. */
  only(place: number, values: Float64Array): Float64Array[] {
    return times(this.size, (k) => (k === place ? values : new Float64Array(values.length)));
  }

  /** The part of these sums that the penalty meets, and not the site's people. */
  borrowed(sums: Float64Array[]): Float64Array[] {
    const solution = this.solveOwn(sums);
    return this.penalty.map((row) => combine(solution, row));
  }

  /** `column`, or nothing, plus the own columns times each site's coefficients. */
  plusOwn(column: CellColumn | null, coefficients: Float64Array[], sign = 1): CellColumn {
    const { people, own } = this;
    const columns = column ? [...own, column] : own;
    const all = new Float64Array(2 * people.sites * columns.length).fill(1);
    for (let arm = 0; arm < 2; arm++)
      for (let k = 0; k < own.length; k++) {
        const bySite = coefficients[this.place(arm, k)];
        for (let site = 0; site < people.sites; site++)
          all[(site + arm * people.sites) * columns.length + k] = sign * bySite[site];
      }
    return people.cells.combine(columns, all);
  }

  /** Each site's regression of a column on its own columns. The column has a mean of 0 in each cell. */
  lessOwn(column: CellColumn): Omit<Fit, 'common'> {
    const { people, own } = this;
    const byCell = people.cells.products([column], own);
    const sums = times(this.size, () => new Float64Array(people.sites));
    for (let arm = 0; arm < 2; arm++)
      for (let k = 0; k < own.length; k++) {
        const bySite = sums[this.place(arm, k)];
        for (let site = 0; site < people.sites; site++) bySite[site] += byCell[(site + arm * people.sites) * own.length + k];
      }
    const departures = this.solveOwn(sums);
    return { departures, residuals: this.plusOwn(column, departures, -1) };
  }

  /** The solution of the common normal equations, for sums that are given by arm. */
  solveCommon(sums: Float64Array[]): Float64Array[] {
    const solution = solveWith(this.commonFactor, Float64Array.of(...sums[0], ...sums[1]));
    return [solution.subarray(0, this.terms.length), solution.subarray(this.terms.length)];
  }

  fit(outcome: CellColumn): Fit {
    const { people } = this;
    const columns = columnsOf(this.terms);
    const common = this.solveCommon(people.armTotals(this.lessOwn(outcome).residuals, columns));
    const rest = people.cells.combine(
      [outcome, ...columns],
      common.flatMap((arm) => [1, ...arm.map((slope) => -slope)]),
    );
    return { common, ...this.lessOwn(rest) };
  }

  /** Each person's residual, scaled so that its square is unbiased for their error's variance (HC2). */
  scaledResiduals({ residuals }: Fit): CellColumn {
    const { people, room } = this;
    const scaled = people.cells.read(residuals);
    for (const arm of [0, 1]) {
      const [from, to] = [people.starts[arm * people.sites], people.starts[(arm + 1) * people.sites]];
      const own = scaled.subarray(from, to);
      const pooled = Math.sqrt(dot(own, own) / sum(room.subarray(from, to))) || 0;
      for (let i = from; i < to; i++) scaled[i] = room[i] > LEAST_ROOM ? scaled[i] / Math.sqrt(room[i]) : pooled;
    }
    return people.cells.hold(scaled);
  }
}
