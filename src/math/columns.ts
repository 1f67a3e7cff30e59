import { dot } from './arrays';
import { square } from './matrices';

export function multiplied(a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
  return out;
}

export function divided(a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < out.length; i++) out[i] = a[i] / b[i];
  return out;
}

export function crossProducts(columns: Float64Array[], weights: Float64Array | null): number[][] {
  const lower = columns.map((column, a) => {
    const weighted = weights ? multiplied(column, weights) : column;
    return columns.slice(0, a + 1).map((other) => dot(weighted, other));
  });
  return square(columns.length, (a, b) => lower[Math.max(a, b)][Math.min(a, b)]);
}

/** X · coefficients */
export function combine(columns: Float64Array[], coefficients: ArrayLike<number>): Float64Array {
  const out = new Float64Array(columns[0].length);
  let k = 0;
  // Four columns to a pass, because the loads and stores of `out` cost more than the arithmetic.
  for (; k + 4 <= columns.length; k += 4) {
    const [a, b, c, d] = [columns[k], columns[k + 1], columns[k + 2], columns[k + 3]];
    const [p, q, r, s] = [coefficients[k], coefficients[k + 1], coefficients[k + 2], coefficients[k + 3]];
    for (let i = 0, count = out.length; i < count; i++) out[i] += p * a[i] + q * b[i] + (r * c[i] + s * d[i]);
  }
  for (; k < columns.length; k++) {
    const column = columns[k];
    const coefficient = coefficients[k];
    if (coefficient !== 0) for (let i = 0; i < out.length; i++) out[i] += coefficient * column[i];
  }
  return out;
}
