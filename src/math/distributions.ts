// The one file that uses jstat. Upper tails are computed directly, because 1 − cdf is 0 past about 1e-16.
import jStat from 'jstat';

/** P(χ² > statistic) */
export function chiSquaredTail(statistic: number, degrees: number): number {
  if (!(statistic > 0)) return Number.isNaN(statistic) ? statistic : 1;
  if (statistic === Number.POSITIVE_INFINITY) return 0;
  const shape = degrees / 2;
  const x = statistic / 2;
  const front = Math.exp(shape * Math.log(x) - x - jStat.gammaln(shape));
  // jstat caps its terms at a few dozen, too few for thousands of sites.
  if (x < shape + 1) {
    let series = 0;
    for (let k = 1, term = 1 / shape; term > 1e-17 * series; term *= x / (shape + k++)) series += term;
    return 1 - front * series;
  }
  let fraction = 0;
  for (let k = 200 + Math.ceil(4 * Math.sqrt(shape)); k > 0; k--)
    fraction = (k * (shape - k)) / (x + 2 * k + 1 - shape + fraction);
  return front / (x + 1 - shape + fraction);
}

/** The value that χ² exceeds with probability `tail`. */
export function chiSquaredCritical(tail: number, degrees: number): number {
  return solveDecreasing((x) => chiSquaredTail(x, degrees) - tail, degrees);
}

/** Two-sided, from Student's t or, with infinite degrees of freedom, the normal. */
export function twoSidedP(statistic: number, degrees: number): number {
  if (degrees === Number.POSITIVE_INFINITY) return chiSquaredTail(statistic * statistic, 1);
  return jStat.ibeta(degrees / (degrees + statistic * statistic), degrees / 2, 0.5);
}

/** The multiple of a standard error that gives an interval at `level`. */
export function criticalValue(level: number, degrees: number = Number.POSITIVE_INFINITY): number {
  const upper = (1 + level) / 2;
  return degrees === Number.POSITIVE_INFINITY ? jStat.normal.inv(upper, 0, 1) : jStat.studentt.inv(upper, degrees);
}

/** The root of a decreasing function on [0, ∞), or 0 if it is nowhere positive. `scale` is a rough size for the root. */
export function solveDecreasing(excess: (x: number) => number, scale: number): number {
  if (!(excess(0) > 0)) return 0;
  let low = 0;
  let high = scale;
  while (excess(high) > 0) [low, high] = [high, 2 * high];
  for (let turn = 0; turn < 50; turn++) {
    const middle = (low + high) / 2;
    if (excess(middle) > 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
