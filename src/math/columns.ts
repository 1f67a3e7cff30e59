import { dot } from './arrays';
import { square } from './matrices';

export function crossProducts(columns: Float64Array[], weights: Float64Array | null): number[][] {
  const lower = columns.map((column, a) => {
    const weighted = weights ? column.map((value, i) => value * weights[i]) : column;
    return columns.slice(0, a + 1).map((other) => dot(weighted, other));
  });
  return square(columns.length, (a, b) => lower[Math.max(a, b)][Math.min(a, b)]);
}

/** X · coefficients */
export function combine(columns: Float64Array[], coefficients: ArrayLike<number>): Float64Array {
  const out = new Float64Array(columns[0].length);
  columns.forEach((column, k) => {
    for (let i = 0; i < out.length; i++) out[i] += coefficients[k] * column[i];
  });
  return out;
}
