import { dot, mean, pick, tabulate, times } from '../../math/arrays';
import { combine, crossProducts, multiplied } from '../../math/columns';
import type { CellColumn, CellLayout, Cells } from '../contract/cells';

const valuesIn = (column: CellColumn): Float64Array => column as unknown as Float64Array;
const asColumn = (values: Float64Array): CellColumn => values as unknown as CellColumn;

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
    products: (left, right) =>
      Float64Array.from(times(count, (cell) => within(left, cell).map((a) => within(right, cell).map((b) => dot(a, b)))).flat(2)),
    armProducts: (columns, first) => [0, 1].map((arm) => asRows(crossProducts(within(columns, arm, 2), null).slice(first))),
    crossProducts: (columns) => asRows(crossProducts(columns, null)),
  };
}
