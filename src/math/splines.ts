import { times } from './arrays';
import { median, select } from './median';

/** Harrell's (2015) quantiles for the knots below the median. Those above mirror them, and an odd count has the median too. */
const LOWER_KNOTS = { 4: [0.05, 0.35], 5: [0.05, 0.275] };

/** Values at quantiles, without ties. It reorders the values. */
export function knotsOf(values: Float64Array, count: keyof typeof LOWER_KNOTS): number[] {
  if (values.length === 0) return [];
  const last = values.length - 1;
  const knots = count % 2 === 1 ? [median(values)] : [];
  let [from, to] = [0, last];
  for (const share of LOWER_KNOTS[count]) {
    const rank = Math.floor(share * last);
    knots.push(select(values.subarray(from, to + 1), rank - from), select(values.subarray(rank, to + 1), last - 2 * rank));
    [from, to] = [rank, last - rank];
  }
  const span = Math.max(...knots) - Math.min(...knots);
  // Equal values that were computed may differ by rounding.
  return knots.sort((a, b) => a - b).filter((knot, k) => k === 0 || knot - knots[k - 1] > 1e-9 * span);
}

/**
 * What a natural cubic spline adds to a straight line: for each three knots in a row, the second divided difference of |x − knot|³.
 * Reversing the scale gives the same columns.
 */
export function splineColumns(values: Float64Array, knots: number[]): Float64Array[] {
  return times(knots.length - 2, (k) => {
    const [low, middle, high] = knots.slice(k, k + 3);
    const [onLow, onHigh] = [1 / ((middle - low) * (high - low)), 1 / ((high - middle) * (high - low))];
    const column = new Float64Array(values.length);
    for (let i = 0; i < column.length; i++) {
      // Outside these knots the cubes cancel, so the line is written out. Math.min and Math.max are several times slower.
      const inside = (low + high + (Math.abs(values[i] - low) - Math.abs(values[i] - high))) / 2;
      const a = inside - low;
      const b = Math.abs(inside - middle);
      const c = high - inside;
      column[i] = onLow * a * a * a - (onLow + onHigh) * b * b * b + onHigh * c * c * c + 3 * Math.abs(values[i] - inside);
    }
    return column;
  });
}
