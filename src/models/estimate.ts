import { quantile } from '../math/arrays';
import { criticalValue, twoSidedP } from '../math/distributions';

export type Interval = [lower: number, upper: number];

/** An end is null where the data does not bound it. */
export type OpenInterval = [lower: number | null, upper: number | null];

/** A quantity that the data does not define is null. */
export interface Estimate<Value extends number | null = number> {
  estimate: Value;
  se: number | null;
  /** Two-sided, against zero. */
  pValue: number | null;
  interval: Interval | null;
  /** Of the t reference; null for the normal. Results stored by version 1.0 lack it. */
  df?: number | null;
}

export interface OpenEstimate<Value extends number | null = number> extends Omit<Estimate<Value>, 'interval'> {
  interval: OpenInterval | null;
}

export const NO_ESTIMATE: Estimate<null> = { estimate: null, se: null, pValue: null, interval: null, df: null };

export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

/** Builds estimates from a value and its sampling variance, with normal or, given degrees of freedom, t intervals. */
export function estimator(
  level: number,
  degrees: number = Number.POSITIVE_INFINITY,
): (estimate: number, variance: number) => Estimate {
  const critical = criticalValue(level, degrees);
  const df = finiteOrNull(degrees);
  return (estimate, variance) => {
    const se = finiteOrNull(Math.sqrt(variance));
    if (!se) return { estimate, se, pValue: null, interval: null, df };
    return {
      estimate,
      se,
      pValue: twoSidedP(estimate / se, degrees),
      interval: [estimate - critical * se, estimate + critical * se],
      df,
    };
  };
}

/** Where 95% of sites' true effects lie, if those are normal. */
export function plausibleRange(average: number, sd: number): Interval {
  return [average - 1.96 * sd, average + 1.96 * sd];
}

export function percentileInterval(draws: Float64Array, level: number): Interval {
  const sorted = draws.slice().sort();
  return [quantile(sorted, (1 - level) / 2), quantile(sorted, (1 + level) / 2)];
}

/** An object with these keys. Unlike assignment, this is safe for a column called __proto__. */
export function keyed<Value>(names: readonly string[], value: (index: number) => Value): Record<string, Value> {
  return Object.fromEntries(names.map((name, index) => [name, value(index)]));
}

/** The one shape in which every method lists its estimates. */
export interface EstimateRow extends OpenEstimate<number | null> {
  term: string;
  df: number | null;
}

export function estimateRows(named: Record<string, OpenEstimate<number | null>>, prefix = ''): EstimateRow[] {
  return Object.entries(named).map(([name, { estimate, se, pValue, interval, df = null }]) => ({
    term: prefix + name,
    estimate,
    se,
    pValue,
    interval: interval && [...interval],
    df,
  }));
}

/** Null unless both ends are known. */
export function closed(interval: OpenInterval | null): Interval | null {
  return interval && interval[0] !== null && interval[1] !== null ? [interval[0], interval[1]] : null;
}

export function holds([lower, upper]: OpenInterval, value: number): boolean {
  return (lower ?? value) <= value && value <= (upper ?? value);
}

/** The same estimate in other units. `factor` is positive. */
export function rescaled({ estimate, se, pValue, interval, df = null }: Estimate, factor: number): Estimate {
  return {
    estimate: factor * estimate,
    se: se && factor * se,
    pValue,
    interval: interval && [factor * interval[0], factor * interval[1]],
    df,
  };
}
