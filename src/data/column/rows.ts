import type { Column } from '../table';

/** `row 5`, counting from the first row of data, with the file's line where that is known. */
export function place(column: Column, row: number): string {
  return `row ${row + 1}${column.firstLine === undefined ? '' : ` (line ${column.firstLine + row} of the file)`}`;
}

/** How many rows have each level. */
export function levelCounts(codes: Int32Array, levels: number): Int32Array {
  const counts = new Int32Array(levels);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) counts[codes[row]]++;
  return counts;
}

/** Each row's entry of `byLevel`, NaN where the row is missing. */
export function expand(codes: Int32Array, byLevel: ArrayLike<number>): Float64Array {
  const lookup = new Float64Array(byLevel.length + 1);
  lookup[0] = Number.NaN;
  lookup.set(byLevel, 1);
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = lookup[codes[row] + 1];
  return values;
}
