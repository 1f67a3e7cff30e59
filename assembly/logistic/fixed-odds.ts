import { expNearZero, LOGIT_LIMIT, SMALL_EXPONENT, TINY_EXPONENT } from '../math/exp-log';
import { combine } from '../math/products';
import { bytesOf, dot, largest, mulAdd, scale, total } from '../math/vector';
import { at, copy, doubles, put } from '../memory';
import { Design } from './design';
import { toOdds } from './passes';

/** Keeps exp(x'b) current. Most of an optimiser's steps are so short that the old odds need only a small factor. */
export class FixedOdds {
  /** False until the first call, and whenever the rows have changed. */
  current: bool = false;
  /** Each column's largest size, which no shuffle changes. */
  private reach: usize;
  private coefficients: usize;
  private step: usize;
  private linear: f64 = 0;

  constructor(private design: Design) {
    const width = design.fixed.length;
    this.reach = doubles(width);
    this.coefficients = doubles(width);
    this.step = doubles(width);
    for (let a = 0; a < width; a++) put(this.reach, a, largest(design.fixed[a], design.layout.rows));
  }

  /** `odds` must be as the last call left it. Returns Σ weight · outcome · x'b. */
  update(odds: usize, coefficients: usize, work: usize): f64 {
    const design = this.design;
    const rows = design.layout.rows;
    let change: f64 = 0;
    let logit: f64 = 0;
    for (let a = 0; a < design.fixed.length; a++) {
      put(this.step, a, at(coefficients, a) - at(this.coefficients, a));
      change += abs(at(this.step, a)) * at(this.reach, a);
      logit += abs(at(coefficients, a)) * at(this.reach, a);
    }
    copy(this.coefficients, coefficients, design.fixed.length);
    if (this.current && change < SMALL_EXPONENT && logit < LOGIT_LIMIT - 1) {
      if (change === 0) return this.linear;
      combine(work, design.fixed, this.step, 0, rows);
      this.linear += this.multiply(odds, work, change < TINY_EXPONENT);
    } else if (logit === abs(at(coefficients, 0)) && logit < LOGIT_LIMIT && !design.weighted) {
      // Every fit starts here, with an intercept alone.
      scale(odds, design.weights, Math.exp(at(coefficients, 0)), rows);
      this.linear = at(coefficients, 0) * dot(design.weights, design.outcome, rows);
    } else {
      combine(odds, design.fixed, coefficients, 0, rows);
      this.linear = toOdds(design, odds, 0, rows);
    }
    this.current = true;
    return this.linear;
  }

  private multiply(odds: usize, changes: usize, tiny: bool): f64 {
    const weights = this.design.weights;
    const outcome = this.design.outcome;
    let sum = f64x2.splat(0);
    for (let i: usize = 0, end = bytesOf(this.design.layout.rows); i < end; i += 16) {
      const change = v128.load(changes + i);
      sum = mulAdd(sum, f64x2.mul(v128.load(weights + i), v128.load(outcome + i)), change);
      v128.store(odds + i, f64x2.mul(v128.load(odds + i), expNearZero(change, tiny)));
    }
    return total(sum);
  }
}
