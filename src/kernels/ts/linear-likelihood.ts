import { Matrix } from 'ml-matrix';
import { dot, type Numbers, sum, times } from '../../math/arrays';
import { apply, invert, square } from '../../math/matrices';
import type { LinearProblem } from '../types';
import type { Evaluation } from './minimize';

/** A small matrix whose every entry is a list over groups. ml-matrix, called once per group, is too slow to bootstrap with. */
type Stack = Numbers[][];

function filled(groups: number, value: number): number[] {
  return new Array<number>(groups).fill(value);
}

function addProduct(out: number[], a: Numbers, b: Numbers, sign: number): void {
  for (let j = 0; j < out.length; j++) out[j] += sign * a[j] * b[j];
}

function blend(entries: Numbers[], weights: number[]): number[] {
  const out = filled(entries[0].length, 0);
  entries.forEach((entry, k) => {
    for (let j = 0; j < out.length; j++) out[j] += weights[k] * entry[j];
  });
  return out;
}

function multiply(left: Stack, right: Stack): Stack {
  return left.map((row) =>
    right[0].map((first, column) => {
      const entry = filled(first.length, 0);
      for (let k = 0; k < row.length; k++) addProduct(entry, row[k], right[k][column], 1);
      return entry;
    }),
  );
}

function transpose(stack: Stack): Stack {
  return stack[0].map((_, column) => stack.map((row) => row[column]));
}

function weightedSum(stacks: Stack[], weights: number[]): number[][][] {
  return stacks[0].map((row, a) =>
    row.map((_, b) =>
      blend(
        stacks.map((stack) => stack[a][b]),
        weights,
      ),
    ),
  );
}

/** Σ left' · right over groups. */
function totalProduct(left: Stack, right: Stack): Matrix {
  return new Matrix(square(left[0].length, (a, b) => sum(left.map((row, k) => dot(row[a], right[k][b])))));
}

/** Inverts in place by Gauss-Jordan elimination, and returns the sum of the log-determinants. */
function invertStack(stack: number[][][]): number {
  let logs = 0;
  for (let k = 0; k < stack.length; k++) {
    const pivot = stack[k][k];
    logs += sum(pivot.map(Math.log));
    stack[k] = stack[k].map((entry, b) => pivot.map((value, j) => (b === k ? 1 : entry[j]) / value));
    for (let a = 0; a < stack.length; a++) {
      if (a === k) continue;
      const multiple = stack[a][k];
      stack[a][k] = filled(pivot.length, 0);
      for (let b = 0; b < stack.length; b++) addProduct(stack[a][b], multiple, stack[k][b], -1);
    }
  }
  return logs;
}

export interface LinearPoint extends Evaluation {
  factor: number[][];
  precisions: number[];
  residualVariance: number;
  coefficients: number[];
  /** These two are relative to the residual variance. */
  covariance: number[][];
  conditional: Stack;
  modes: Float64Array[];
}

/** The places in the relative factor F that are parameters. They are followed by the log precision of each stratum but the first. */
export function freeEntries({ strata, absorbed }: LinearProblem): [number, number][] {
  const first = Number(absorbed);
  return times(strata[0].zz.length - first, (a) => times(a + 1, (b): [number, number] => [a + first, b + first])).flat();
}

/** The negative log-likelihood with coefficients and residual variance profiled out (Bates and others 2015). */
export function evaluateLinear(problem: LinearProblem, parameters: number[]): LinearPoint {
  const { strata, reml, absorbed } = problem;
  const entries = freeEntries(problem);
  const effects = strata[0].zz.length;
  const groups = strata[0].zz[0][0].length;
  const width = strata[0].xx.length - 1;
  const shared = (matrix: number[][]): Stack => matrix.map((row) => row.map((entry) => filled(groups, entry)));

  const factor = square(effects, (a, b) => Number(a === 0 && b === 0));
  for (const [k, [a, b]] of entries.entries()) factor[a][b] = parameters[k];
  const precisions = [1, ...parameters.slice(entries.length).map(Math.exp)];
  const zz = weightedSum(
    strata.map((stratum) => stratum.zz),
    precisions,
  );
  const zx = weightedSum(
    strata.map((stratum) => stratum.zx),
    precisions,
  );

  // An absorbed effect has a flat prior, which makes it a fixed effect.
  const f = shared(factor);
  const prior = shared(square(effects, (a, b) => Number(a === b && !(absorbed && a === 0))));
  const inner = weightedSum([prior, multiply(transpose(f), multiply(zz, f))], [1, 1]);
  const groupLogs = invertStack(inner);
  const conditional = multiply(f, multiply(inner, transpose(f)));
  const predicted = multiply(conditional, zx);
  const explained = totalProduct(zx, predicted);
  const whitened = square(width + 1, (a, b) => sum(strata.map(({ xx }, s) => precisions[s] * xx[a][b])) - explained.get(a, b));

  const { inverse, kept, logDeterminant } = invert(whitened.slice(0, width), 1e-14);
  const coefficients = apply(inverse, whitened[width]);
  const degrees = sum(strata.map((stratum) => stratum.rows)) - (absorbed ? groups : 0) - (reml ? kept.length : 0);
  const residualVariance = (whitened[width][width] - dot(coefficients, whitened[width])) / degrees;
  const precisionLogs = sum(strata.map(({ rows }, s) => rows * Math.log(precisions[s])));
  const deviance =
    groupLogs - precisionLogs + (reml ? logDeterminant : 0) + degrees * (1 + Math.log(2 * Math.PI * residualVariance));

  // The deviance changes with `whitened` at this rate.
  const residual = [...coefficients.map((value) => -value), 1];
  const rate = square(width + 1, (a, b) => (residual[a] * residual[b]) / residualVariance + (reml ? (inverse[a]?.[b] ?? 0) : 0));
  const timesRate = (stack: Stack): Stack => stack.map((row) => rate.map((weights) => blend(row, weights)));
  const left = weightedSum([zx, multiply(zz, predicted)], [1, -1]);
  const byCovariance = new Matrix(zz.map((row) => row.map(sum)))
    .sub(totalProduct(zz, multiply(conditional, zz)))
    .sub(totalProduct(transpose(left), transpose(timesRate(left))));
  const byFactor = byCovariance.mmul(new Matrix(factor));
  const byPrecision = strata.slice(1).map((stratum, k) => {
    const fitted = totalProduct(predicted, weightedSum([multiply(stratum.zz, predicted), stratum.zx], [1, -2])).add(stratum.xx);
    const trace = totalProduct(conditional, stratum.zz).trace() + fitted.mul(rate).sum();
    return (trace * precisions[k + 1] - stratum.rows) / 2;
  });

  return {
    value: residualVariance > 0 ? deviance / 2 : Number.POSITIVE_INFINITY,
    gradient: [...entries.map(([a, b]) => byFactor.get(a, b)), ...byPrecision],
    factor,
    precisions,
    residualVariance,
    coefficients,
    covariance: inverse,
    conditional,
    modes: predicted.map((row) => Float64Array.from(blend(row, residual))),
  };
}
