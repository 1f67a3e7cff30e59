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

/** What a natural cubic spline adds to a straight line: a column for each knot but two (Hastie, Tibshirani and Friedman 2009). */
export function splineColumns(values: Float64Array, knots: number[]): Float64Array[] {
  const [before, last] = knots.slice(-2);
  return times(knots.length - 2, (k) => {
    const knot = knots[k];
    const [own, shared] = [1 / (last - knot), 1 / (last - before)];
    const column = new Float64Array(values.length);
    for (let i = 0; i < column.length; i++) {
      const inside = Math.min(values[i], last);
      // The positive parts, without a branch.
      const first = (inside - knot + Math.abs(inside - knot)) / 2;
      const second = (inside - before + Math.abs(inside - before)) / 2;
      // Past the last knot the cubes cancel, so the line is written out.
      column[i] = own * first * first * first - shared * second * second * second + 3 * (before - knot) * (values[i] - inside);
    }
    return column;
  });
}
