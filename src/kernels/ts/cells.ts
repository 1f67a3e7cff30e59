import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { dot, mean, pick, split, sumOver, tabulate, times } from '../../math/arrays';
import { combine, crossProducts, multiplied } from '../../math/columns';
import { choleskyRows, square } from '../../math/matrices';
import { DEPENDENT_TERM } from '../constants';
import type { CellColumn, CellLayout, Cells } from '../contract/cells';

const valuesIn = (column: CellColumn): Float64Array => column as unknown as Float64Array;
const asColumn = (values: Float64Array): CellColumn => values as unknown as CellColumn;

/** By forward substitution. */
function inverseFactor(matrix: Float64Array[]): number[][] {
  const { kept, rows: factor } = choleskyRows(matrix, DEPENDENT_TERM);
  const inverse = square(matrix.length, () => 0);
  kept.forEach((row, a) => {
    const rest = (b: number): number => Number(b === row) - sumOver(a, (k) => factor[row][k] * inverse[kept[k]][b]);
    inverse[row] = inverse[row].map((_, b) => rest(b) / factor[row][a]);
  });
  return inverse;
}

export function openCells({ rows, starts }: CellLayout): Cells {
  const count = starts.length - 1;
  /** The columns' values in one of so many equal runs of cells. */
  const within = (columns: CellColumn[], run: number, runs = count): Float64Array[] =>
    columns.map((column) => valuesIn(column).subarray(starts[(run * count) / runs], starts[((run + 1) * count) / runs]));
  const joined = (runs: number, make: (run: number) => Float64Array): CellColumn => {
    const values = new Float64Array(rows.length);
    for (let run = 0; run < runs; run++) values.set(make(run), starts[(run * count) / runs]);
    return asColumn(values);
  };
  const asRows = (matrix: number[][]): Float64Array[] => matrix.map((row) => Float64Array.from(row));
  return {
    scratch: (work) => work(),
    hold: (values) => asColumn(values.slice()),
    read: (column) => valuesIn(column).slice(),
    centre(values, ofTrial) {
      const ordered = asColumn(ofTrial ? pick(values, rows) : values);
      const means = new Float64Array(count);
      const column = joined(count, (cell) => {
        const [own] = within([ordered], cell);
        const shifted = own.map((value) => value - own[0]);
        const shift = mean(shifted);
        means[cell] = own[0] + shift;
        return shifted.map((value) => value - shift);
      });
      return { column, means };
    },
    multiply: (first, second) => asColumn(multiplied(valuesIn(first), valuesIn(second))),
    combine(columns, coefficients) {
      const [all, width] = [Array.from(coefficients), columns.length];
      const runs = all.length / width;
      return joined(runs, (run) => combine(within(columns, run, runs), all.slice(run * width, (run + 1) * width)));
    },
    quadraticForms: (columns, matrices) =>
      joined(count, (cell) => {
        const [own, width] = [within(columns, cell), columns.length];
        const matrix = times(width, (a) => matrices.subarray((cell * width + a) * width, (cell * width + a + 1) * width));
        const halves = matrix.map((row, a) => multiplied(own[a], combine(own, row)));
        return combine(
          halves,
          tabulate(width, () => 1),
        );
      }),
    products(left, right) {
      const sites = count / 2;
      const bySite = (arm: number, pair: CellColumn[]): number[] =>
        times(sites, (site) => {
          const [first, second] = within(pair, arm * sites + site);
          return dot(first, second);
        });
      return Float64Array.from([0, 1].map((arm) => left.map((a) => right.map((b) => bySite(arm, [a, b])))).flat(3));
    },
    armProducts: (columns, first) => [0, 1].map((arm) => asRows(crossProducts(within(columns, arm, 2), null).slice(first))),
    crossProducts: (columns, width) => asRows(crossProducts(split(columns, width), null)),
    eigenvectors(products) {
      const { eigenvectorMatrix, realEigenvalues } = new EigenvalueDecomposition(new Matrix(products), { assumeSymmetric: true });
      return asRows(eigenvectorMatrix.mulRowVector(realEigenvalues).transpose().to2DArray());
    },
    inverseFactors: (matrices, size) =>
      Float64Array.from(
        split(matrices, matrices.length / size ** 2).flatMap((matrix) => inverseFactor(split(matrix, size)).flat()),
      ),
  };
}
