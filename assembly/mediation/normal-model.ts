import { Design } from '../logistic/design';
import { SiteModel } from '../logistic/site-model';
import { FAR_VARIANCE, SiteState, varianceStep } from '../logistic/site-state';
import { factor, solveUpper } from '../math/cholesky';
import { Gram } from '../math/gram';
import { TOLERANCE } from '../math/objective';
import { Predictors } from '../math/predictors';
import { combine } from '../math/products';
import { bytesOf, mulAdd } from '../math/vector';
import { at, Columns, cell, copy, doubles, even, put, splitColumns } from '../memory';

/** The share of its sum of squares below which the residual, or a column, counts as explained. */
const EXPLAINED = 1e-13;

/**
 * The random-intercept linear model by maximum likelihood, from the cross-products of (x, outcome) and their sums by site.
 * The coefficients and the residual SD are profiled out, which leaves one parameter: the ratio of the two variances.
 */
export class NormalModel extends SiteModel {
  private width: i32;
  private products: usize;
  private productsKnown: bool = false;
  private siteSums: Columns;
  private root: usize;
  private shrinkage: usize;
  /** A site's `variance` is its number of people, and its `excess` their total residual in residual SDs. */
  private state: SiteState;
  private gram: Gram = new Gram();

  /** `columns` are the design's and then its outcome. */
  constructor(
    design: Design,
    private columns: Predictors,
  ) {
    super(design, 1);
    const width = design.fixed.length;
    const sites = design.layout.sites;
    this.width = width;
    this.coefficients = doubles(width + 1);
    this.products = doubles(width + 1, width + 1);
    this.root = doubles(width + 1, width + 1);
    this.siteSums = splitColumns(doubles(sites, width + 1), width + 1, even(sites));
    this.shrinkage = doubles(sites);
    this.state = new SiteState(sites);
  }

  prepareShuffles(): usize {
    this.columns.gram(this.products, this.design.weights);
    this.productsKnown = true;
    return 0;
  }

  fit(): void {
    const layout = this.design.layout;
    if (!this.productsKnown) this.prepareShuffles();
    for (let site = 0; site < layout.sites; site++)
      this.columns.project(
        cell(this.siteSums[0], site),
        even(layout.sites),
        this.design.weights,
        layout.start(site),
        layout.length(site),
      );
    copy(this.state.variance, this.siteSums[0], layout.sites);
    this.iterations = 0;
    this.fitPlain();
    if (this.converged) this.fitFromPlain();
    const ratio = at(this.parameters, 0);
    put(this.factor, 0, Math.sqrt(ratio) * this.residualSd);
    for (let site = 0; site < layout.sites; site++)
      put(this.modes, site, (Math.sqrt(ratio) * at(this.state.excess, site)) / (1 + ratio * at(this.state.variance, site)));
  }

  private fitFromPlain(): void {
    const plainValue = this.value;
    const onBoundary = this.state.scoreAtZero() <= 0;
    const start = this.state.startingVariance();
    if (start > 0 && this.beatsPlain(start, onBoundary ? plainValue : Infinity)) return;
    if (onBoundary && this.state.lopsided()) this.beatsPlain(FAR_VARIANCE, plainValue);
  }

  /** Searches from a ratio, and comes back to the plain model unless that ends inside and below `bar`. */
  private beatsPlain(ratio: f64, bar: f64): bool {
    put(this.parameters, 0, ratio);
    this.minimize(TOLERANCE);
    if (!(at(this.parameters, 0) < 1e-10 || this.value >= bar)) return true;
    this.fitPlain();
    return false;
  }

  private fitPlain(): void {
    put(this.parameters, 0, 0);
    this.value = this.evaluate(this.parameters, this.gradient);
    this.decrement = 0;
    this.converged = this.residualSd > 0;
  }

  evaluate(parameters: usize, gradient: usize): f64 {
    const sites = this.design.layout.sites;
    const width = this.width;
    const size = width + 1;
    const counts = this.state.variance;
    const ratio = at(parameters, 0);
    for (let site = 0; site < sites; site++) put(this.shrinkage, site, ratio / (1 + ratio * at(counts, site)));
    this.gram.compute(this.root, this.siteSums, this.shrinkage, sites);
    for (let k = 0; k < size * size; k++) put(this.root, k, at(this.products, k) - at(this.root, k));
    this.dropHeld(this.root, size);
    factor(this.root, size, EXPLAINED);
    // The last row of the factor holds the root of the residual sum of squares, and solves for (−b, 1).
    const root = at(this.root, size * size - 1);
    const people = at(this.products, 0);
    this.residualSd = root > 0 ? root / Math.sqrt(people) : 0;
    if (root === 0) return Infinity;
    for (let k = 0; k < size; k++) put(this.coefficients, k, k < width ? 0 : -root);
    solveUpper(this.root, size, this.coefficients);
    combine(this.state.excess, this.siteSums, this.coefficients, 0, sites);
    let value = people * (Math.log(2 * Math.PI * this.residualSd * this.residualSd) + 1);
    let slope: f64 = 0;
    for (let site = 0; site < sites; site++) {
      const excess = -at(this.state.excess, site) / this.residualSd;
      const precision = 1 + ratio * at(counts, site);
      put(this.state.excess, site, excess);
      value += Math.log(precision);
      slope += (at(counts, site) - (excess * excess) / precision) / precision;
    }
    put(gradient, 0, slope / 2);
    return value / 2;
  }

  protected longestStep(direction: usize): f64 {
    return varianceStep(at(this.parameters, 0), at(direction, 0));
  }

  protected typicalSize(_index: i32): f64 {
    return at(this.parameters, 0) + 1 / f64(this.design.layout.largestSite);
  }

  logLik(): f64 {
    return -this.value;
  }

  /** Each person's posterior means of r · z and r² − 1, where r is their residual in SDs and `atMode` its value at the mode. */
  expectSpreads(timesMode: usize, spread: usize, atMode: usize): void {
    const layout = this.design.layout;
    const mask = this.design.weights;
    const ratio = this.varies(0) ? at(this.parameters, 0) : 0;
    for (let site = 0; site < layout.sites; site++) {
      const doubt = 1 / (1 + ratio * at(this.state.variance, site));
      const mode = f64x2.splat(at(this.modes, site));
      const shift = f64x2.splat(-Math.sqrt(ratio) * doubt);
      const level = f64x2.splat(ratio * doubt - 1);
      let i = bytesOf(layout.start(site));
      const end = i + bytesOf(layout.length(site));
      do {
        const residual = v128.load(atMode + i);
        v128.store(timesMode + i, mulAdd(f64x2.mul(shift, v128.load(mask + i)), mode, residual));
        v128.store(spread + i, mulAdd(f64x2.mul(level, v128.load(mask + i)), residual, residual));
        i += 16;
      } while (i < end);
    }
  }
}
