import { exponentiate } from '../math/exp-log';
import { Objective } from '../math/objective';
import { combine } from '../math/products';
import { addScaled } from '../math/vector';
import { at, bump, Columns, cell, doubles, put } from '../memory';
import { Design } from './design';
import { SiteSums } from './passes';

// Keeps coefficients finite under separation; see RIDGE in src/kernels/constants.ts.
export const RIDGE = 1e-8;
const NEGLIGIBLE_SD = 1e-3;

/** logit p = x'b + c'Fz, with z standard normal in each site. The parameters begin with b. */
export abstract class LogisticModel extends Objective {
  /** F, row-major and lower triangular. */
  factor: usize;
  /** The conditional modes of z, site by site. */
  modes: usize;
  protected odds: usize;
  protected probability: usize;
  protected residual: usize;
  protected sums: SiteSums = new SiteSums();

  constructor(
    public design: Design,
    varianceParameters: i32,
  ) {
    super(design.fixed.length + varianceParameters);
    this.factor = doubles(design.random.length, design.random.length);
    this.modes = doubles(design.layout.sites, design.random.length);
    this.odds = design.layout.newColumn();
    this.probability = design.layout.newColumn();
    this.residual = design.layout.newColumn();
  }

  abstract fit(): void;

  /** Remembers whatever holds for every shuffle of the site labels. */
  abstract prepareShuffles(): void;

  /** The Hessian of the negative log-likelihood in the first `size` parameters. */
  abstract information(out: usize): void;

  /** Each person's posterior mean of outcome − p(z), and of that times each entry of z. */
  abstract expectResiduals(plain: usize, timesMode: Columns): void;

  logLik(): f64 {
    return this.penalize(this.parameters, 0) - this.value;
  }

  /** Whether column `index` of F is large enough to count in weights and scores. */
  varies(index: i32): bool {
    const effects = this.design.random.length;
    let squares: f64 = 0;
    for (let a = index; a < effects; a++) squares += at(this.factor, a * effects + index) * at(this.factor, a * effects + index);
    return squares >= NEGLIGIBLE_SD * NEGLIGIBLE_SD;
  }

  /** Odds for the people of `other`, who are in the same sites. Rows that have no weight there may get 0. */
  predict(out: usize, other: Design): void {
    const layout = other.layout;
    const effects = other.random.length;
    combine(out, other.fixed, this.parameters, 0, layout.rows);
    for (let b = 0; b < effects; b++) {
      if (!this.varies(b)) continue;
      for (let site = 0; site < layout.sites; site++) {
        const from = layout.start(site);
        for (let a = b; a < effects; a++) {
          const effect = at(this.factor, a * effects + b) * at(this.modes, site * effects + b);
          addScaled(cell(out, from), cell(other.random[a], from), effect, layout.length(site));
        }
      }
    }
    exponentiate(out, out, layout.rows);
  }

  /** How many of the fitted rows have a probability within 1e-7 of 0 or 1. */
  certainRows(): i32 {
    let count = 0;
    for (let i = 0; i < this.design.layout.rows; i++) {
      if (abs(at(this.probability, i) - 0.5) > 0.5 - 1e-7 && at(this.design.weights, i) > 0) count++;
    }
    return count;
  }

  /** Returns the ridge penalty, and turns the log-likelihood's `gradient` (unless 0) into the objective's. */
  protected penalize(parameters: usize, gradient: usize): f64 {
    if (gradient) for (let a = 0; a < this.size; a++) put(gradient, a, -at(gradient, a));
    let squares: f64 = 0;
    for (let a = 0; a < this.design.fixed.length; a++) {
      squares += at(parameters, a) * at(parameters, a);
      if (gradient) bump(gradient, a, RIDGE * at(parameters, a));
    }
    return (RIDGE * squares) / 2;
  }
}
