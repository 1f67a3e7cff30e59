// CR2 errors with Bell and McCaffrey's (2002) degrees of freedom, under a working model of independent rows of one variance.
// A cluster's block of the hat matrix has the rank of the regression, so everything follows from its small cross-products.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { countCells, sortByCell } from '../data/sample';
import type { Grouping } from '../data/trial';
import { dot, pick, startsOf, sum, sumOver, times } from '../math/arrays';
import { crossProducts, multiplied } from '../math/columns';
import { apply, choleskyRows, congruent, square } from '../math/matrices';
import { totalsBy } from './groups';
import type { LeastSquares } from './least-squares';
import { ones } from './predictors';

/** matrix^(−1/2) · vector, and nothing along directions in which the cluster is fitted exactly. */
function inverseRoot(matrix: number[][], vector: number[]): number[] {
  if (matrix.length === 0) return [];
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(new Matrix(matrix), { assumeSymmetric: true });
  const along = apply(eigenvectorMatrix.transpose().to2DArray(), vector);
  return apply(
    eigenvectorMatrix.to2DArray(),
    along.map((part, k) => (realEigenvalues[k] > 1e-9 ? part / Math.sqrt(realEigenvalues[k]) : 0)),
  );
}

/** Σ (left_g · right_h)² over all pairs, in time linear in their number. */
function squaredProducts(left: number[][], right: number[][]): number {
  const size = left[0].length;
  if (left.length < size) return sumOver(left.length, (g) => sumOver(left.length, (h) => dot(left[g], right[h]) ** 2));
  const [first, second] = [left, right].map((vectors) =>
    crossProducts(
      times(size, (k) => Float64Array.from(vectors, (vector) => vector[k])),
      null,
    ),
  );
  return sumOver(size, (k) => dot(first[k], second[k]));
}

/** A cluster's adjusted pull g on the coefficient, as far as the covariance of the residuals depends on it. */
interface Pull {
  group: number;
  squares: number;
  /** Two clusters' terms have covariance left · right if they share an absorbed group, and `shared` left · right if not. */
  left: number[];
  right: number[];
}

function satterthwaite(pulls: Pull[], shared: number): number {
  const all = (some: Pull[], length: number): number =>
    squaredProducts(
      some.map(({ left }) => left.slice(0, length)),
      some.map(({ right }) => right.slice(0, length)),
    );
  const groups = new Map<number, Pull[]>();
  for (const pull of pulls) if (!groups.get(pull.group)?.push(pull)) groups.set(pull.group, [pull]);
  const own = pulls.map(({ left, right }) => dot(left, right));
  const diagonal = pulls.map(({ squares }, g) => squares + own[g]);
  const within = sum([...groups.values()].map((some) => all(some, shared + 2) - all(some, shared)));
  return sum(diagonal) ** 2 / (all(pulls, shared) + within - dot(own, own) + dot(diagonal, diagonal));
}

export interface ClusterRobust {
  /** Each cluster's part in the coefficient's error, given a fit's residuals. Their squares sum to its variance. */
  terms(residuals: Float64Array): Float64Array;
  degrees: number;
  /** Whether the coefficient rests on a cluster that is fitted exactly, such as the only one of an arm. Its error is then unknown. */
  blind: boolean;
}

/** For one coefficient. Each cluster must lie within one absorbed group. Only those of `fewestRows` or more add degrees of freedom. */
export function clusterRobust(regression: LeastSquares, clusters: Grouping, coefficient: number, fewestRows = 1): ClusterRobust {
  const { absorbed, weights, kept, rows } = regression;
  const columns = kept.map((k) => regression.columns[k]);
  const width = columns.length;
  const inverse = square(width, (a, b) => regression.inverse[kept[a]][kept[b]]);
  const squared = weights && multiplied(weights, weights);
  const sandwich = squared ? congruent(inverse, regression.crossProducts(columns, squared)) : inverse;
  const groups = absorbed ?? { codes: new Int32Array(rows), count: 1 };
  const reciprocals = totalsBy(groups, weights).map((total) => (absorbed ? 1 / total : 0));
  const groupSquares = totalsBy(groups, squared);
  const groupMoments = columns.map((column) => totalsBy(groups, squared ? multiplied(column, squared) : column));

  // The residuals' covariance within a cluster is I + U C U', where U is (1, X) and then, with weights, W(1, X).
  const plain = [ones(rows), ...columns];
  const spanning = weights ? [...plain, ...plain.map((column) => multiplied(column, weights))] : plain;
  const offset = spanning.length - plain.length;
  const direction = [...times(offset + 1, () => 0), ...inverse[kept.indexOf(coefficient)]];
  const everyone = new Uint8Array(rows).fill(1);
  const starts = startsOf(countCells(everyone, clusters.codes, clusters.count));
  const order = sortByCell(everyone, clusters.codes, starts);
  const sorted = spanning.map((column) => pick(column, order));
  const adjusted = new Float64Array(rows);

  const pulls = times(clusters.count, (g): Pull => {
    const group = groups.codes[order[starts[g]]];
    const m = reciprocals[group];
    const moments = groupMoments.map((totals) => m * totals[group]);
    const bread = square(width + 1, (a, b) => (a > 0 && b > 0 ? inverse[a - 1][b - 1] : a === b ? m : 0));
    const edge = [m * m * groupSquares[group], ...apply(inverse, moments)];
    const core = square(spanning.length, (a, b) => {
      if (!weights) return -bread[a][b];
      if (a >= offset || b >= offset) return a >= offset && b >= offset ? 0 : -bread[a % offset][b % offset];
      return a > 0 && b > 0 ? sandwich[a - 1][b - 1] : edge[a + b];
    });
    // U = Q R' for an orthonormal Q that is never formed.
    const own = sorted.map((column) => column.subarray(starts[g], starts[g + 1]));
    const { kept: basis, rows: root } = choleskyRows(crossProducts(own, null), 1e-11);
    const transposed = basis.map((_, k) => root.map((row) => row[k] ?? 0));
    const covariance = congruent(transposed, core).map((row, a) => row.map((entry, b) => entry + Number(a === b)));
    const pull = inverseRoot(covariance, apply(transposed, direction));
    const mix = pull.slice();
    for (let k = basis.length - 1; k >= 0; k--) {
      for (let later = k + 1; later < basis.length; later++) mix[k] -= root[basis[later]][k] * mix[later];
      mix[k] /= root[basis[k]][k];
      const column = own[basis[k]];
      for (let i = 0; i < column.length; i++) adjusted[order[starts[g] + i]] += mix[k] * column[i];
    }
    const sums = root.map((row) => dot(row, pull));
    const [alpha, beta] = [sums[0], sums[offset]];
    const a = sums.slice(1, width + 1);
    const b = sums.slice(offset + 1).map((value, k) => value - alpha * moments[k]);
    const [onA, onB, through] = [apply(inverse, a), apply(inverse, b), apply(sandwich, a)];
    return {
      group,
      squares: dot(pull, pull),
      left: [...a, ...b, alpha, beta],
      right: [
        ...through.map((value, k) => value - onB[k]),
        ...onA.map((value) => -value),
        edge[0] * alpha - m * beta,
        -m * alpha,
      ],
    };
  });
  // CR2 is unbiased under its working model, but for what it leaves out.
  const expected = sum(pulls.map(({ squares, left, right }) => squares + dot(left, right)));
  const counted = pulls.filter((_, g) => starts[g + 1] - starts[g] >= fewestRows);
  const own = kept.indexOf(coefficient);
  return {
    terms: (residuals) => totalsBy(clusters, multiplied(adjusted, residuals)),
    degrees: satterthwaite(counted.length > 1 ? counted : pulls, 2 * width),
    blind: expected < (1 - 1e-6) * sandwich[own][own],
  };
}
