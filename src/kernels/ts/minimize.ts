import { EigenvalueDecomposition } from 'ml-matrix';
import { dot, times } from '../../math/arrays';
import { apply, congruent, square } from '../../math/matrices';
import { TOLERANCE } from '../constants';

export interface Evaluation {
  value: number;
  gradient: number[];
}

export interface Objective<Point extends Evaluation> {
  evaluate(parameters: number[]): Point;
  /** A cheap stand-in for the leading block of the Hessian. The rest comes from differences of the gradient. */
  leadingCurvature?(point: Point): number[][];
  /** Parameters from this one on may not move by much more than their own size in one step. */
  cautiousFrom: number;
}

export interface Minimum<Point> {
  parameters: number[];
  point: Point;
  converged: boolean;
  iterations: number;
  decrement: number;
}

/** The Hessian by central differences of the gradient, apart from a leading block that is given. */
export function hessian(
  evaluate: (parameters: number[]) => Evaluation,
  parameters: number[],
  leading: number[][] = [],
): number[][] {
  const rows = parameters.map((value, a) => {
    if (a < leading.length) return leading[a];
    const step = 1e-4 * Math.max(1, Math.abs(value));
    const [ahead, behind] = [step, -step].map(
      (change) => evaluate(parameters.map((x, b) => (b === a ? x + change : x))).gradient,
    );
    return ahead.map((slope, b) => (slope - behind[b]) / (2 * step));
  });
  return square(parameters.length, (a, b) => rows[Math.max(a, b)][Math.min(a, b)]);
}

/** The inverse with every eigenvalue made positive, so that steps lead away from saddles. */
function positiveInverse(matrix: number[][]): number[][] {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  const inverses = square(matrix.length, (a, b) => (a === b ? 1 / Math.max(Math.abs(realEigenvalues[a]), 1e-10) : 0));
  return congruent(eigenvectorMatrix.to2DArray(), inverses);
}

function updateInverse(inverse: number[][], move: number[], change: number[]): number[][] {
  const bend = dot(move, change);
  if (!(bend > 0)) return inverse;
  const turned = apply(inverse, change);
  const stretch = 1 + dot(change, turned) / bend;
  return square(
    move.length,
    (a, b) => inverse[a][b] + (stretch * move[a] * move[b] - turned[a] * move[b] - move[a] * turned[b]) / bend,
  );
}

/** BFGS, restarted from the Hessian whenever progress is slow, and checked against the Hessian at the end. */
export function minimize<Point extends Evaluation>(objective: Objective<Point>, start: number[]): Minimum<Point> {
  let parameters = start;
  let point = objective.evaluate(parameters);
  let inverse: number[][] | null = null;
  let decrement = Number.POSITIVE_INFINITY;
  let iterations = 0;
  let stalls = 0;
  const end = (converged: boolean): Minimum<Point> => ({ parameters, point, converged, iterations, decrement });
  for (let turn = 0; turn < 600 && Number.isFinite(point.value); turn++) {
    const fresh: boolean = inverse === null;
    if (inverse === null) {
      const curvature = hessian(objective.evaluate, parameters, iterations < 60 ? objective.leadingCurvature?.(point) : []);
      if (!curvature.flat().every(Number.isFinite)) break;
      inverse = positiveInverse(curvature);
    }
    const direction: number[] = apply(inverse, point.gradient).map((entry) => -entry);
    const previous = decrement;
    decrement = -dot(direction, point.gradient);
    if (fresh && (decrement < TOLERANCE || (decrement < 1e-8 && decrement > 0.9 * previous && ++stalls > 3))) return end(true);
    if (!fresh && (decrement < TOLERANCE || decrement > 0.3 * previous)) {
      [inverse, decrement] = [null, previous];
      continue;
    }
    const limits = times(start.length - objective.cautiousFrom, (k) => objective.cautiousFrom + k);
    let step = Math.min(1, ...limits.map((k) => (0.5 + Math.abs(parameters[k])) / Math.abs(direction[k])));
    for (; step > 1e-12; step /= 2) {
      const move: number[] = direction.map((entry) => entry * step);
      const moved = parameters.map((entry, k) => entry + move[k]);
      const trial = objective.evaluate(moved);
      // Close to the optimum the gain is lost in rounding, but the slope is not.
      const flatter =
        decrement < 1e-4 && trial.value < point.value + 1e-5 && Math.abs(dot(trial.gradient, direction)) < decrement;
      if (!(trial.value <= point.value - 1e-4 * step * decrement || flatter)) continue;
      inverse = updateInverse(
        inverse,
        move,
        trial.gradient.map((entry, k) => entry - point.gradient[k]),
      );
      [parameters, point] = [moved, trial];
      iterations++;
      break;
    }
    if (step > 1e-12) continue;
    if (fresh) return end(decrement < 1e-7);
    inverse = null;
  }
  return end(false);
}
