import { bilinear, factor, rowDot, solveUpper } from '../math/cholesky';
import { Gram } from '../math/gram';
import { addScaled, divide, fill, multiply } from '../math/vector';
import { at, bump, Columns, cell, clear, doubles, newColumns, put } from '../memory';

// With weights w = 1 / (v + variance), a fit needs only Σ wᵏ z z' for k = 1, 2, 3. Near one variance these follow
// from a power series in higher k, so a refit without one site costs nothing in the number of sites.
const TERMS = 13;
const SERIES_RADIUS = 0.08;

/** REML meta-regression with known sampling variances. Its columns are the intercept, the predictors and the outcome. */
export class MetaRegression {
  /** The between-site variance, and the coefficient of the last predictor (NaN if it is not identified). */
  variance: f64 = 0;
  slope: f64 = 0;
  private size: i32;
  private gram: Gram = new Gram();
  private weights: usize;
  private powers: usize;
  private moments: Columns;
  private series: Columns;
  private seriesCentre: f64 = 0;
  private seriesReach: f64 = -1;
  private smallest: f64 = Infinity;
  private directions: Columns;
  private product: usize;
  private score: f64 = 0;
  private bend: f64 = 0;

  constructor(
    private columns: Columns,
    private sampling: usize,
    private sites: i32,
  ) {
    const size = columns.length;
    this.size = size;
    this.weights = doubles(sites);
    this.powers = doubles(sites);
    this.moments = newColumns(3, size * size);
    this.series = newColumns(TERMS, size * size);
    this.directions = newColumns(size, size);
    this.product = doubles(size);
    for (let site = 0; site < sites; site++) this.smallest = min(this.smallest, at(sampling, site));
  }

  /** Prepares the series about `variance`; it holds until the columns change. */
  expand(variance: f64): void {
    this.sumPowers(this.series, variance, -1);
    this.seriesCentre = variance;
    this.seriesReach = SERIES_RADIUS * (this.smallest + variance);
  }

  forget(): void {
    this.seriesReach = -1;
  }

  private sumPowers(out: Columns, variance: f64, without: i32): void {
    const sites = this.sites;
    fill(this.weights, variance, sites);
    addScaled(this.weights, this.sampling, 1, sites);
    if (sites & 1) put(this.weights, sites, 1);
    divide(this.weights, this.columns[0], this.weights, sites);
    if (without >= 0) put(this.weights, without, 0);
    for (let k = 0; k < out.length; k++) {
      multiply(this.powers, k ? this.powers : this.columns[0], this.weights, sites);
      this.gram.compute(out[k], this.columns, this.powers, sites);
    }
  }

  private sumMoments(variance: f64, without: i32): void {
    const shift = variance - this.seriesCentre;
    if (!(abs(shift) <= this.seriesReach)) {
      this.sumPowers(this.moments, variance, without);
      return;
    }
    const size = this.size;
    const weight = without < 0 ? 0 : 1 / (at(this.sampling, without) + variance);
    for (let a = 0; a < size; a++) put(this.product, a, at(this.columns[a], max(without, 0)));
    let power = weight;
    for (let k = 0; k < 3; k++, power *= weight) {
      const moment = this.moments[k];
      for (let a = 0; a < size; a++)
        for (let b = 0; b < size; b++) put(moment, a * size + b, -power * at(this.product, a) * at(this.product, b));
      let coefficient: f64 = 1;
      for (let n = 0; k + n < TERMS && coefficient !== 0; n++) {
        addScaled(moment, this.series[k + n], coefficient, size * size);
        coefficient *= (-shift * (k + n + 1)) / (n + 1);
      }
    }
  }

  /** Sets `slope`, and twice the first and second derivatives of the restricted log-likelihood. */
  private evaluate(variance: f64, without: i32): void {
    const size = this.size;
    const last = size - 1;
    const root = this.moments[0];
    const second = this.moments[1];
    const third = this.moments[2];
    this.sumMoments(variance, without);
    this.score = -at(root, 0);
    this.bend = at(second, 0);
    // Adding to the outcome's sum of squares keeps its row in the factor even when the fit is perfect.
    bump(root, size * size - 1, at(root, size * size - 1) + 1);
    factor(root, size, 1e-10);
    put(root, size * size - 1, 1);
    for (let k = 0; k < size; k++) {
      clear(this.directions[k], size);
      put(this.directions[k], k, 1);
      solveUpper(root, size, this.directions[k]);
    }
    for (let k = 0; k < size; k++) {
      const direction = this.directions[k];
      for (let a = 0; a < size; a++) put(this.product, a, rowDot(cell(second, a * size), direction, k + 1));
      this.score += rowDot(this.product, direction, k + 1);
      this.bend -= 2 * bilinear(direction, third, direction, size);
      for (let other = 0; other < min(k + 1, last); other++) {
        const cross = rowDot(this.product, this.directions[other], other + 1);
        this.bend += (other === k ? 1 : 2) * cross * cross;
      }
    }
    this.slope = at(root, (last - 1) * size + last - 1) > 0 ? -at(this.directions[last], last - 1) : NaN;
  }

  /** Newton's method within a bracket, from `start`, leaving out one site unless `without` is −1. */
  fit(start: f64, without: i32): void {
    let low: f64 = -1;
    let high = Infinity;
    let variance = start;
    for (let turn = 0; turn < 200; turn++) {
      this.evaluate(variance, without);
      this.variance = variance;
      if (this.score > 0) low = variance;
      else high = variance;
      const reach = variance + this.smallest;
      let next = max(
        this.bend < 0 ? variance - this.score / this.bend : this.score > 0 ? variance + reach : variance - reach / 2,
        0,
      );
      if (abs(next - variance) <= 1e-10 * reach) return;
      if (next <= low || next >= high) next = (max(low, 0) + high) / 2;
      variance = next;
    }
    this.slope = NaN;
  }
}
