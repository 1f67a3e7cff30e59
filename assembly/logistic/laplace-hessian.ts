import { ones } from '../math/exp-log';
import { Gram, project } from '../math/products';
import { bytesOf, mulAdd } from '../math/vector';
import { at, bump, cell, clear, doubles, put } from '../memory';
import { Design } from './design';
import { RIDGE } from './model';
import { variances } from './passes';
import { SiteState } from './site-state';

/**
 * The exact Hessian of the Laplace approximation in (b, variance), the modes' movement included. With v, t and q
 * the first three derivatives of p, it is X' diag(d) X less, for each site, a few outer products of Σvx, Σtx and Σqx.
 */
export class LaplaceHessian {
  private gram: Gram = new Gram();
  private rowWeights: usize;
  private block: usize;
  private first: usize;
  private second: usize;
  private third: usize;
  private byFirst: usize;
  private bySecond: usize;
  private byThird: usize;

  constructor(private design: Design) {
    const width = design.fixed.length;
    this.rowWeights = design.layout.newColumn();
    this.block = doubles(width, width);
    this.first = doubles(design.layout.largestSite);
    this.second = doubles(design.layout.largestSite);
    this.third = doubles(design.layout.largestSite);
    this.byFirst = doubles(width);
    this.bySecond = doubles(width);
    this.byThird = doubles(width);
  }

  /** The Hessian in b of the model with no site effect. */
  withoutSites(out: usize, probability: usize): void {
    const design = this.design;
    variances(this.rowWeights, design, probability, 0, design.layout.rows);
    this.gram.compute(out, design.fixed, this.rowWeights, design.layout.rows);
    for (let a = 0; a < design.fixed.length; a++) bump(out, a * design.fixed.length + a, RIDGE);
  }

  withSites(out: usize, probability: usize, state: SiteState, tau: f64): void {
    const design = this.design;
    const width = design.fixed.length;
    const size = width + 1;
    clear(out, size * size);
    for (let site = 0; site < design.layout.sites; site++) {
      const shrink = tau / (1 + tau * at(state.variance, site));
      this.sumDerivatives(probability, site, shrink, at(state.skew, site));
      this.addSite(out, state, site, tau);
    }
    this.gram.compute(this.block, design.fixed, this.rowWeights, design.layout.rows);
    for (let a = 0; a < width; a++) {
      for (let b = 0; b <= a; b++) bump(out, a * size + b, at(this.block, a * width + b));
      bump(out, a * size + a, RIDGE);
    }
    for (let a = 0; a < size; a++) for (let b = 0; b < a; b++) put(out, b * size + a, at(out, a * size + b));
  }

  private sumDerivatives(probability: usize, site: i32, shrink: f64, skew: f64): void {
    const design = this.design;
    const from = design.layout.start(site);
    const count = design.layout.length(site);
    const p = cell(probability, from);
    const weights = cell(design.weights, from);
    const rowWeights = cell(this.rowWeights, from);
    const first = this.first;
    const second = this.second;
    const third = this.third;
    const minusSix = f64x2.splat(-6);
    const pull = f64x2.splat(-shrink * skew);
    const half = f64x2.splat(shrink / 2);
    for (let i: usize = 0, end = bytesOf(count); i < end; i += 16) {
      const own = v128.load(p + i);
      const rest = f64x2.sub(ones(), own);
      const spread = f64x2.mul(own, rest);
      const v = f64x2.mul(spread, v128.load(weights + i));
      const t = f64x2.mul(v, f64x2.sub(rest, own));
      const q = mulAdd(f64x2.mul(v, mulAdd(ones(), minusSix, spread)), pull, t);
      v128.store(first + i, v);
      v128.store(second + i, t);
      v128.store(third + i, q);
      v128.store(rowWeights + i, mulAdd(v, half, q));
    }
    project(this.byFirst, 1, design.fixed, first - bytesOf(from), from, count);
    project(this.bySecond, 1, design.fixed, second - bytesOf(from), from, count);
    project(this.byThird, 1, design.fixed, third - bytesOf(from), from, count);
  }

  private addSite(out: usize, state: SiteState, site: i32, tau: f64): void {
    const width = this.design.fixed.length;
    const size = width + 1;
    const variance = at(state.variance, site);
    const skew = at(state.skew, site);
    const precision = 1 + tau * variance;
    const shrink = tau / precision;
    const drift = at(state.excess, site) / precision;
    // The intercept comes first, so its entry is the plain sum.
    const kurtosis = at(this.byThird, 0);
    const precisionSlope = variance + tau * skew * drift;
    const last = cell(out, width * size);
    for (let a = 0; a < width; a++) {
      const v = at(this.byFirst, a);
      const varianceSlope = at(this.bySecond, a) - shrink * skew * v;
      const q = at(this.byThird, a);
      const mixed = drift * (q - shrink * kurtosis * v) - (skew * v) / (precision * precision);
      bump(last, a, drift * v + (varianceSlope + tau * mixed - shrink * varianceSlope * precisionSlope) / (2 * precision));
      put(this.bySecond, a, varianceSlope * shrink * Math.SQRT1_2);
      put(this.byThird, a, (shrink * (v + shrink * (q - (shrink * kurtosis * v) / 2))) / 2);
    }
    const bend = kurtosis * drift * drift - (2 * skew * variance * drift) / precision;
    const logSlope = precisionSlope / precision;
    bump(
      last,
      width,
      variance * precision * drift * drift + (2 * skew * drift + tau * bend) / (2 * precision) - (logSlope * logSlope) / 2,
    );
    for (let a = 0; a < width; a++) {
      const row = cell(out, a * size);
      const v = at(this.byFirst, a);
      const t = at(this.bySecond, a);
      const h = at(this.byThird, a);
      for (let b = 0; b <= a; b++) bump(row, b, -(h * at(this.byFirst, b) + v * at(this.byThird, b) + t * at(this.bySecond, b)));
    }
  }
}
