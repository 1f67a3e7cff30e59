import { dot, type Numbers, times } from './arrays';

export function square(size: number, entry: (row: number, column: number) => number): number[][] {
  return times(size, (row) => times(size, (column) => entry(row, column)));
}

export function apply(matrix: Numbers[], vector: Numbers): number[] {
  return matrix.map((row) => dot(row, vector));
}

/** transform · matrix · transform' */
export function congruent(transform: Numbers[], matrix: Numbers[]): number[][] {
  const half = transform.map((row) => apply(matrix, row));
  return square(transform.length, (a, b) => (a >= b ? dot(transform[a], half[b]) : dot(transform[b], half[a])));
}

/**
 * A Cholesky factor, row by row, that goes on past a zero pivot, as none of ml-matrix's does. It has a column for each
 * one `kept`: those that earlier ones do not explain to within `tolerance` of their sum of squares.
 */
export function choleskyRows(products: Numbers[], tolerance: number): { kept: number[]; rows: number[][] } {
  const kept: number[] = [];
  const rows: number[][] = [];
  for (let column = 0; column < products.length; column++) {
    const row: number[] = [];
    for (let k = 0; k < kept.length; k++) row.push((products[column][kept[k]] - dot(row, rows[kept[k]])) / rows[kept[k]][k]);
    const pivot = products[column][column] - dot(row, row);
    rows.push(row);
    if (!(pivot > 0 && pivot > tolerance * products[column][column])) continue;
    kept.push(column);
    row.push(Math.sqrt(pivot));
  }
  return { kept, rows };
}

export function independentColumns(products: Numbers[], tolerance: number): number[] {
  return choleskyRows(products, tolerance).kept;
}

export interface Inverse {
  /** Zero in the rows and columns that were left out. */
  inverse: number[][];
  kept: number[];
  logDeterminant: number;
}

/** Inverts a symmetric matrix, of which only the lower triangle is read, on its independent columns. */
export function invert(matrix: Numbers[], tolerance: number): Inverse {
  const { kept, rows } = choleskyRows(matrix, tolerance);
  const root = kept.map((row) => rows[row]);
  // The columns of the factor's inverse, by forward substitution.
  const columns = kept.map((_, b) => {
    const column = new Float64Array(kept.length);
    for (let a = b; a < kept.length; a++) {
      let rest = Number(a === b);
      for (let k = b; k < a; k++) rest -= root[a][k] * column[k];
      column[a] = rest / root[a][a];
    }
    return column;
  });
  const inverse = square(matrix.length, () => 0);
  let logDeterminant = 0;
  kept.forEach((row, a) => {
    logDeterminant += 2 * Math.log(root[a][a]);
    for (let b = 0; b <= a; b++) inverse[row][kept[b]] = inverse[kept[b]][row] = dot(columns[a], columns[b]);
  });
  return { inverse, kept, logDeterminant };
}
