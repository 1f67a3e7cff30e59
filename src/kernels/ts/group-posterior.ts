import { CholeskyDecomposition, EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { dot, sum, times } from '../../math/arrays';
import { apply, square } from '../../math/matrices';

/** One group's rows, whose log-odds are `fixedPart + loadings' z` for a standard normal z. */
export interface Group {
  outcome: Float64Array;
  weights: Float64Array;
  fixedPart: Float64Array;
  loadings: Float64Array[];
}

export interface Visit {
  point: number[];
  /** The log of the likelihood times the density of z, without 2π. */
  logIntegrand: number;
  probabilities: Float64Array;
  /** weight · (outcome − p) */
  residuals: Float64Array;
  slope: number[];
}

export interface Mode extends Visit {
  /** weight · p (1 − p) */
  variances: Float64Array;
  /** The inverse of the curvature at the mode, and an upper-triangular square root of it. */
  covariance: number[][];
  spread: number[][];
  logSpread: number;
}

function visit({ outcome, weights, fixedPart, loadings }: Group, point: number[]): Visit {
  const probabilities = new Float64Array(outcome.length);
  const residuals = new Float64Array(outcome.length);
  let logIntegrand = -dot(point, point) / 2;
  for (let i = 0; i < outcome.length; i++) {
    let logit = fixedPart[i];
    for (let a = 0; a < point.length; a++) logit += loadings[a][i] * point[a];
    const smaller = Math.exp(-Math.abs(logit));
    probabilities[i] = (logit > 0 ? 1 : smaller) / (1 + smaller);
    residuals[i] = weights[i] * (outcome[i] - probabilities[i]);
    logIntegrand += weights[i] * (outcome[i] * logit - Math.max(logit, 0) - Math.log1p(smaller));
  }
  return { point, logIntegrand, probabilities, residuals, slope: point.map((z, a) => dot(loadings[a], residuals) - z) };
}

function withCurvature({ weights, loadings }: Group, at: Visit): Mode {
  const { point, logIntegrand, probabilities, residuals, slope } = at;
  const variances = new Float64Array(weights.length);
  for (let i = 0; i < weights.length; i++) variances[i] = weights[i] * probabilities[i] * (1 - probabilities[i]);
  const precision = square(point.length, (a, b) => {
    let total = Number(a === b);
    for (let i = 0; i < variances.length; i++) total += variances[i] * (loadings[a][i] * loadings[b][i]);
    return total;
  });
  const [covariance, spread] = invertPrecision(precision);
  const logSpread = sum(spread.map((row, a) => Math.log(row[a])));
  return { point, logIntegrand, probabilities, residuals, slope, variances, covariance, spread, logSpread };
}

function invertPrecision(precision: number[][]): [covariance: number[][], spread: number[][]] {
  if (precision.length === 1) return [[[1 / precision[0][0]]], [[1 / Math.sqrt(precision[0][0])]]];
  const root = new CholeskyDecomposition(precision);
  const covariance = root.solve(Matrix.eye(precision.length));
  return [covariance.to2DArray(), covariance.mmul(root.lowerTriangularMatrix).to2DArray()];
}

/** Newton's method with step halving; the integrand is log-concave. */
export function findMode(group: Group, start: number[]): Mode {
  let mode = withCurvature(group, visit(group, start));
  for (let turn = 0; turn < 100; turn++) {
    const { point, slope, covariance, logIntegrand } = mode;
    const step = apply(covariance, slope);
    const decrement = dot(step, slope);
    if (!(decrement > 1e-22)) break;
    for (let share = 1; ; share /= 2) {
      const next = visit(
        group,
        point.map((z, a) => z + share * step[a]),
      );
      if (!(next.logIntegrand > logIntegrand || decrement < 1e-6 || share < 1e-9)) continue;
      mode = withCurvature(group, next);
      break;
    }
  }
  return mode;
}

export interface Node {
  offset: number[];
  weight: number;
}

/** The product Gauss-Hermite rule for a standard normal vector (Golub and Welsch 1969). */
export function hermiteGrid(size: number, dimensions: number): Node[] {
  const jacobi = square(size, (a, b) => (Math.abs(a - b) === 1 ? Math.sqrt(Math.max(a, b)) : 0));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(jacobi, { assumeSymmetric: true });
  let grid: Node[] = [{ offset: [], weight: 1 }];
  for (let axis = 0; axis < dimensions; axis++) {
    grid = grid.flatMap(({ offset, weight }) =>
      times(size, (k) => ({ offset: [...offset, realEigenvalues[k]], weight: weight * eigenvectorMatrix.get(0, k) ** 2 })),
    );
  }
  return grid;
}

export interface PosteriorNode {
  at: Visit;
  offset: number[];
  mass: number;
}

/** Adaptive quadrature: the group's log-likelihood, and the posterior mass at each node. */
export function integrate(group: Group, mode: Mode, grid: Node[]): { logLik: number; nodes: PosteriorNode[] } {
  const visits = grid.map(({ offset }) =>
    visit(
      group,
      apply(mode.spread, offset).map((shift, a) => mode.point[a] + shift),
    ),
  );
  const heights = grid.map(
    ({ offset, weight }, k) => weight * Math.exp(visits[k].logIntegrand - mode.logIntegrand + dot(offset, offset) / 2),
  );
  const total = sum(heights);
  return {
    logLik: mode.logIntegrand + mode.logSpread + Math.log(total),
    nodes: grid.map(({ offset }, k) => ({ at: visits[k], offset, mass: heights[k] / total })),
  };
}
