import { Matrix } from 'ml-matrix';
import { dot, sum } from '../../math/arrays';
import { crossProducts } from '../../math/columns';
import { apply, invert } from '../../math/matrices';

export interface MetaFit {
  variance: number;
  coefficients: number[];
  covariance: number[][];
  /** The predictors that are not combinations of earlier ones. */
  kept: number[];
  /** The restricted log-likelihood without its constant, and twice its first two derivatives in the variance. */
  logLik: number;
  score: number;
  bend: number;
}

/** Weighted least squares of the last column on the others, at a given between-site variance. */
export function metaAt(columns: Float64Array[], sampling: Float64Array, variance: number): MetaFit {
  const width = columns.length - 1;
  const weights = sampling.map((own) => 1 / (own + variance));
  const squared = weights.map((weight) => weight * weight);
  const [first, second, third] = [weights, squared, squared.map((value, j) => value * weights[j])].map((power) =>
    crossProducts(columns, power),
  );
  const { inverse, kept, logDeterminant } = invert(first.slice(0, width), 1e-10);
  const coefficients = apply(inverse, first[width]);
  const residual = [...coefficients.map((value) => -value), 1];
  const onResiduals = (products: number[][]): number => dot(residual, apply(products, residual));
  const hat = (products: number[][]): Matrix =>
    new Matrix(inverse).mmul(new Matrix(products).subMatrix(0, width - 1, 0, width - 1));
  const pull = apply(second, residual).slice(0, width);
  const leverage = hat(second);
  return {
    variance,
    coefficients,
    covariance: inverse,
    kept,
    logLik: (sum(weights.map(Math.log)) - logDeterminant - onResiduals(first)) / 2,
    score: onResiduals(second) - sum(weights) + leverage.trace(),
    bend:
      sum(squared) -
      2 * hat(third).trace() +
      leverage.mmul(leverage).trace() -
      2 * (onResiduals(third) - dot(pull, apply(inverse, pull))),
  };
}

/** The REML optimum nearest `start`, by Newton's method within a bracket; null if none is found. */
export function climbMeta(columns: Float64Array[], sampling: Float64Array, start: number): MetaFit | null {
  const smallest = sampling.reduce((a, b) => Math.min(a, b));
  let [low, high, variance] = [-1, Number.POSITIVE_INFINITY, start];
  for (let turn = 0; turn < 200; turn++) {
    const fit = metaAt(columns, sampling, variance);
    if (fit.score > 0) low = variance;
    else high = variance;
    const reach = variance + smallest;
    const next = Math.max(0, variance + (fit.bend < 0 ? -fit.score / fit.bend : fit.score > 0 ? reach : -reach / 2));
    if (Math.abs(next - variance) <= 1e-10 * reach) return fit;
    variance = next > low && next < high ? next : (Math.max(low, 0) + high) / 2;
  }
  return null;
}
