// Unweighted least squares with an intercept for each cell, coefficients on the common terms for each arm, and each site's own
// departures from them: on the mediator columns in each arm, and on some directions among the covariates.
import type { CellColumn } from '../../../kernels/contract/cells';
import { addScaled, dot, split, sum, times } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { square } from '../../../math/matrices';
import { Factor } from './factor';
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

/** What is added to a term's sum of squares, as a share of it. */
export function tieBreak({ kind }: Term): number {
  return kind === 'linear' ? 0 : TIE_BREAK;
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
  /** By arm, the share of each term's sum of squares that the sites' own columns leave. */
  readonly unexplained: number[][];
  private readonly own: CellColumn[];
  private readonly size: number;
  private readonly penalty: number[][];
  /** The inverse Cholesky factor of each site's own cross-products, end to end. */
  private readonly siteFactors: Float64Array;
  /** Of the common terms in both arms, once the sites' own columns are swept out. */
  private readonly commonFactor: Factor;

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
    const explained = people.cells.scratch(() => this.explainTerms());
    this.commonFactor = this.factorCommon(products, explained);
    this.unexplained = products.map((own, arm) =>
      own.map((row, k) => 1 - explained[arm * terms.length + k][arm * terms.length + k] / row[k]),
    );
    this.room = people.cells.scratch(() => this.findRoom());
    this.degrees = sum(this.room);
    this.taken = this.countTaken(products);
  }

  /** Where one of `own` stands among a site's coefficients. */
  place(arm: number, column: number): number {
    return column < this.slopes.length ? arm * this.slopes.length + column : this.slopes.length + column;
  }

  private factorSites(afforded: number[]): Float64Array {
    const { people, own, size, penalty } = this;
    const products = people.cellProducts(own, own);
    const matrices = new Float64Array(people.sites * size * size);
    for (let site = 0; site < people.sites; site++) {
      const used = Math.min(size, 2 * this.slopes.length + afforded[site]);
      const first = site * size * size;
      for (let a = 0; a < used; a++) for (let b = 0; b <= a; b++) matrices[first + a * size + b] = penalty[a][b];
      for (let arm = 0; arm < 2; arm++)
        for (let a = 0; a < own.length && this.place(arm, a) < used; a++)
          for (let b = 0; b <= a; b++)
            matrices[first + this.place(arm, a) * size + this.place(arm, b)] += products[arm][a][b][site];
    }
    return people.cells.inverseFactors(matrices, size);
  }

  /** The part of the terms' cross-products, over both arms, that the sites' own columns account for. */
  private explainTerms(): Float64Array[] {
    const { people, terms, size, siteFactors } = this;
    const entry = (row: number, column: number): Float64Array => {
      const bySite = new Float64Array(people.sites);
      for (let site = 0; site < people.sites; site++) bySite[site] = siteFactors[(site * size + row) * size + column];
      return bySite;
    };
    const whitened = times(size, (row) =>
      this.plusOwn(
        null,
        times(size, (column) => entry(row, column)),
      ),
    );
    return people.cells.crossProducts(people.cells.products(columnsOf(terms), whitened), 2 * terms.length);
  }

  private factorCommon(products: Float64Array[][], explained: Float64Array[]): Factor {
    const { people, terms } = this;
    const width = terms.length;
    return new Factor(people.cells, 2 * width, (a, b) => {
      if (a >= width && b < width) return -explained[a][b];
      const within = products[Number(a >= width)][a % width][b % width];
      return within * (a === b ? 1 + tieBreak(terms[a % width]) : 1) - explained[a][b];
    });
  }

  /** The trace of the common terms' hat matrix, in which a term that only the tie-break keeps counts for nothing. */
  private countTaken(products: Float64Array[][]): number {
    const ties = products.flatMap((arm) => this.terms.map((term, k) => tieBreak(term) * arm[k][k]));
    let taken = 0;
    for (const row of this.commonFactor.rows) {
      taken++;
      for (let k = 0; k < row.length; k++) taken -= ties[k] * row[k] * row[k];
    }
    return taken;
  }

  /** With hat matrix H, the diagonal of (I − H)(I − H)'. For own cross-products G, with the penalty P, it takes G⁻¹ + G⁻¹ P G⁻¹. */
  private findRoom(): Float64Array {
    const { people, own, size } = this;
    const forms = times(size, (place) => {
      const unit = this.unit(place);
      const sums = this.borrowed(unit);
      addScaled(sums[place], unit[place], 1);
      return this.solveOwn(sums);
    });
    const area = own.length * own.length;
    const matrices = new Float64Array(2 * people.sites * area);
    for (let arm = 0; arm < 2; arm++)
      for (let k = 0; k < area; k++) {
        const bySite = forms[this.place(arm, Math.floor(k / own.length))][this.place(arm, k % own.length)];
        for (let site = 0; site < people.sites; site++) matrices[(site + arm * people.sites) * area + k] = bySite[site];
      }
    const room = people.cells.read(people.cells.quadraticForms(own, matrices));
    for (let cell = 0; cell < 2 * people.sites; cell++) {
      const left = 1 - 1 / people.size(cell);
      for (let i = people.starts[cell]; i < people.starts[cell + 1]; i++) room[i] = left - room[i];
    }
    return room;
  }

  /** Each site's solution of its own normal equations, for sums that are given over sites. */
  solveOwn(sums: Float64Array[]): Float64Array[] {
    const { size, siteFactors } = this;
    const { sites } = this.people;
    const solution = new Float64Array(size * sites);
    for (let site = 0; site < sites; site++)
      for (let row = 0; row < size; row++) {
        const first = (site * size + row) * size;
        let total = 0;
        for (let k = 0; k <= row; k++) total += siteFactors[first + k] * sums[k][site];
        for (let k = 0; k <= row; k++) solution[k * sites + site] += siteFactors[first + k] * total;
      }
    return split(solution, size);
  }

  /** A column over sites for each of their coefficients. */
  zeros(): Float64Array[] {
    return split(new Float64Array(this.size * this.people.sites), this.size);
  }

  /** The same, with 1 for one of them. */
  unit(place: number): Float64Array[] {
    const sums = this.zeros();
    sums[place].fill(1);
    return sums;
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
    const sums = this.zeros();
    for (const [arm, [products]] of people.cellProducts([column], own).entries())
      for (const [k, bySite] of products.entries()) addScaled(sums[this.place(arm, k)], bySite, 1);
    const departures = this.solveOwn(sums);
    return { departures, residuals: this.plusOwn(column, departures, -1) };
  }

  /** The solution of the common normal equations, for sums that are given by arm. */
  solveCommon(sums: Float64Array[]): Float64Array[] {
    return split(this.commonFactor.solve(Float64Array.from([...sums[0], ...sums[1]])), 2);
  }

  fit(outcome: CellColumn): Fit {
    const { people } = this;
    const columns = columnsOf(this.terms);
    const common = this.solveCommon(people.cells.scratch(() => people.armTotals(this.lessOwn(outcome).residuals, columns)));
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
