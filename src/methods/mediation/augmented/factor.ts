// A symmetric matrix, factorised by a backend. Columns that earlier ones explain are left out.
import type { Cells } from '../../../kernels/contract/cells';
import { addScaled, dot, split, times } from '../../../math/arrays';
import { combine } from '../../../math/columns';

export class Factor {
  /** Of the inverse of the Cholesky factor, one for each column that is kept. Each ends at its own column. */
  readonly rows: Float64Array[];

  /** Only entries with b ≤ a are asked for. */
  constructor(
    cells: Cells,
    private readonly size: number,
    entry: (a: number, b: number) => number,
  ) {
    const matrix = new Float64Array(size * size);
    for (let a = 0; a < size; a++) for (let b = 0; b <= a; b++) matrix[a * size + b] = entry(a, b);
    this.rows = split(cells.inverseFactors(matrix, size), size).flatMap((row, a) => (row[a] > 0 ? [row.subarray(0, a + 1)] : []));
  }

  /** Columns with the matrix for their covariance become independent, with a variance of 1. */
  whiten(columns: Float64Array[]): Float64Array[] {
    return this.rows.map((row) => combine(columns.slice(0, row.length), row));
  }

  /** From coefficients on whitened columns to those on the columns themselves. */
  coefficients(whitened: ArrayLike<number>): Float64Array {
    const out = new Float64Array(this.size);
    for (const [k, row] of this.rows.entries()) addScaled(out.subarray(0, row.length), row, whitened[k]);
    return out;
  }

  /** `solve` for each row of these columns. */
  solveColumns(columns: Float64Array[]): Float64Array[] {
    const whitened = this.whiten(columns);
    return times(this.size, (k) => {
      const first = this.rows.findIndex((row) => row.length > k);
      if (first < 0) return new Float64Array(columns[k].length);
      return combine(
        whitened.slice(first),
        this.rows.slice(first).map((row) => row[k]),
      );
    });
  }

  solve(vector: Float64Array): Float64Array {
    return this.coefficients(this.rows.map((row) => dot(row, vector)));
  }
}
