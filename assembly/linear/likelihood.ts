import { bilinear, factor, logDeterminant, solveUpper } from '../math/cholesky';
import { sumOfLogs } from '../math/exp-log';
import { Gram } from '../math/gram';
import { Objective } from '../math/objective';
import { combine } from '../math/products';
import { addScaled, dot, fill, scale, sum } from '../math/vector';
import { at, bump, clear, doubles, put } from '../memory';
import { Moments } from './moments';
import { Stack } from './stack';

/**
 * A linear mixed model's likelihood with the coefficients and residual variance profiled out (Bates and others 2015),
 * and its exact gradient. The parameters are the relative factor F, row by row, then the log precision of each
 * stratum but the first. With `absorbed` 1 the first random effect has a flat prior, which makes it a fixed effect.
 */
export abstract class LinearLikelihood extends Objective {
  effects: i32;
  /** The columns of X and the outcome. */
  columns: i32;
  factor: usize;
  precisions: usize;
  /** The Cholesky factor of [X y]' V⁻¹ [X y]. */
  root: usize;
  /** (−coefficients, 1) */
  solution: usize;
  residualVariance: f64 = 0;
  modes: Stack;
  /** Each group's conditional covariance, over the residual variance. */
  conditional: Stack;
  private gram: Gram = new Gram();
  private zz: Stack;
  private zx: Stack;
  private inner: Stack;
  private half: Stack;
  private square: Stack;
  private reduced: Stack;
  private whole: Stack;
  private fitted: Stack;
  private work: usize;
  private byCovariance: usize;
  private byPrecision: usize;

  constructor(
    public strata: StaticArray<Moments>,
    public reml: bool,
    public absorbed: i32,
  ) {
    super((strata[0].zz.height * (strata[0].zz.height + 1)) / 2 - absorbed * strata[0].zz.height + strata.length - 1);
    const effects = strata[0].zz.height;
    const columns = strata[0].zx.width;
    const groups = strata[0].zz.groups;
    this.effects = effects;
    this.columns = columns;
    this.factor = doubles(effects, effects);
    this.precisions = doubles(strata.length);
    this.root = doubles(columns, columns);
    this.solution = doubles(columns);
    this.modes = new Stack(effects, 1, groups);
    this.conditional = new Stack(effects, effects, groups);
    this.zz = new Stack(effects, effects, groups);
    this.zx = new Stack(effects, columns, groups);
    this.inner = new Stack(effects, effects, groups);
    this.half = new Stack(effects, effects, groups);
    this.square = new Stack(effects, effects, groups);
    this.reduced = new Stack(effects, columns, groups);
    this.whole = new Stack(effects, 1, groups);
    this.fitted = new Stack(effects, 1, groups);
    this.work = doubles(max(columns, effects), max(columns, effects));
    this.byCovariance = doubles(effects, effects);
    this.byPrecision = doubles(strata.length);
  }

  evaluate(parameters: usize, gradient: usize): f64 {
    const effects = this.effects;
    const last = this.columns - 1;
    let k = 0;
    put(this.factor, 0, 1);
    for (let a = this.absorbed; a < effects; a++)
      for (let b = this.absorbed; b <= a; b++) put(this.factor, a * effects + b, at(parameters, k++));
    let deviance: f64 = 0;
    let degrees: f64 = 0;
    for (let s = 0; s < this.strata.length; s++) {
      const logPrecision = s ? at(parameters, k + s - 1) : 0;
      put(this.precisions, s, Math.exp(logPrecision));
      deviance -= this.strata[s].rows * logPrecision;
      degrees += this.strata[s].rows;
    }
    this.pool();
    if (this.absorbed) for (let j = 0; j < this.zz.groups; j++) if (at(this.zz.data, j) > 0) degrees--;
    deviance += this.integrateGroups();
    const rank = factor(this.root, this.columns, 1e-14);
    const residualRoot = at(this.root, last * this.columns + last);
    if (residualRoot === 0) return Infinity;
    if (this.reml) {
      degrees -= rank - 1;
      deviance += logDeterminant(this.root, this.columns) - 2 * Math.log(residualRoot);
    }
    this.residualVariance = (residualRoot * residualRoot) / degrees;
    this.differentiate(gradient, residualRoot);
    return (deviance + degrees * (1 + Math.log(2 * Math.PI * this.residualVariance))) / 2;
  }

  private pool(): void {
    for (let s = 0; s < this.strata.length; s++) {
      const stratum = this.strata[s];
      const precision = at(this.precisions, s);
      accumulate(this.zz.data, stratum.zz.data, precision, this.zz.length, s === 0);
      accumulate(this.zx.data, stratum.zx.data, precision, this.zx.length, s === 0);
      accumulate(this.root, stratum.xx, precision, this.columns * this.columns, s === 0);
    }
  }

  /** Takes the random effects out of `root`, and returns Σ log det(I + F'Z'ZF). */
  private integrateGroups(): f64 {
    const effects = this.effects;
    const groups = this.zz.groups;
    this.square.sharedProduct(this.factor, this.zz);
    let logs: f64 = 0;
    for (let a = 0; a < effects; a++) {
      for (let b = 0; b <= a; b++) {
        const entry = this.inner.entry(a, b);
        fill(entry, a === b && a >= this.absorbed ? 1 : 0, groups);
        for (let k = b; k < effects; k++) addScaled(entry, this.square.entry(a, k), at(this.factor, k * effects + b), groups);
      }
      for (let b = 0; b < effects; b++) fill(this.half.entry(a, b), at(this.factor, b * effects + a), groups);
    }
    // The group that pads an odd count has no rows, and would have no pivot under a flat prior.
    if (this.absorbed && at(this.inner.data, groups - 1) === 0) put(this.inner.data, groups - 1, 1);
    this.inner.factor();
    for (let a = 0; a < effects; a++) logs += 2 * sumOfLogs(this.inner.entry(a, a), groups);
    this.half.solveLower(this.inner);
    this.conditional.product(this.half, true, this.half);
    this.reduced.product(this.half, false, this.zx);
    this.gram.compute(this.work, this.reduced.columns, 0, this.reduced.columnLength);
    addScaled(this.root, this.work, -1, this.columns * this.columns);
    return logs;
  }

  private differentiate(gradient: usize, residualRoot: f64): void {
    const effects = this.effects;
    this.square.product(this.half, false, this.zz);
    for (let a = 0; a < effects; a++) {
      for (let b = 0; b < effects; b++) {
        const explained = dot(this.square.columns[a], this.square.columns[b], this.square.columnLength);
        put(this.byCovariance, a * effects + b, sum(this.zz.entry(a, b), this.zz.groups) - explained);
      }
    }
    for (let s = 1; s < this.strata.length; s++) {
      put(
        this.byPrecision,
        s,
        dot(this.conditional.data, this.strata[s].zz.data, this.zz.length) - this.strata[s].rows / at(this.precisions, s),
      );
    }
    // Each column of the inverse root is a direction in [X y]; the last is the residual, and REML needs the rest.
    const last = this.columns - 1;
    for (let k = this.reml ? 0 : last; k <= last; k++) {
      clear(this.solution, this.columns);
      put(this.solution, k, k === last ? residualRoot : 1);
      solveUpper(this.root, this.columns, this.solution);
      this.addDirection(k === last ? 1 / this.residualVariance : 1);
    }
    let k = 0;
    for (let a = this.absorbed; a < effects; a++) {
      for (let b = this.absorbed; b <= a; b++, k++) {
        put(gradient, k, 0);
        for (let c = b; c < effects; c++)
          bump(gradient, k, at(this.byCovariance, a * effects + c) * at(this.factor, c * effects + b));
      }
    }
    for (let s = 1; s < this.strata.length; s++) put(gradient, k++, (at(this.byPrecision, s) * at(this.precisions, s)) / 2);
  }

  private addDirection(weight: f64): void {
    const effects = this.effects;
    const length = this.whole.length;
    combine(this.whole.data, this.zx.columns, this.solution, 0, length);
    this.modes.product(this.conditional, false, this.whole);
    this.fitted.product(this.zz, false, this.modes);
    addScaled(this.whole.data, this.fitted.data, -1, length);
    for (let a = 0; a < effects; a++) {
      for (let b = 0; b < effects; b++)
        bump(this.byCovariance, a * effects + b, -weight * dot(this.whole.entry(a, 0), this.whole.entry(b, 0), this.zz.groups));
    }
    for (let s = 1; s < this.strata.length; s++) {
      const stratum = this.strata[s];
      combine(this.whole.data, stratum.zx.columns, this.solution, 0, length);
      this.fitted.product(stratum.zz, false, this.modes);
      addScaled(this.fitted.data, this.whole.data, -2, length);
      bump(
        this.byPrecision,
        s,
        weight *
          (bilinear(this.solution, stratum.xx, this.solution, this.columns) + dot(this.modes.data, this.fitted.data, length)),
      );
    }
  }
}

function accumulate(out: usize, values: usize, factor: f64, count: i32, first: bool): void {
  if (first) scale(out, values, factor, count);
  else addScaled(out, values, factor, count);
}
