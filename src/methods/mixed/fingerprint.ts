// A few sums by which two fits are known to be of the same data, whatever the order of its rows.
import type { Grouping as Groups } from '../../data/trial';
import { dot, mean, sumOver } from '../../math/arrays';
import { totalsBy } from '../../models/groups';
import type { MixedData } from './data';

/** The correlation is with the outcome, which ties each value to its row. */
export interface Moments {
  mean: number;
  sd: number;
  correlation: number;
}

export interface Fingerprint {
  outcome: Moments;
  weights: Moments;
  trials: Moments;
  offset: Moments;
  /** Of the fixed and the random effects. */
  columns: Record<string, Moments>;
  /** For each grouping, a checksum of how it divides the outcomes. */
  groups: Record<string, number>;
}

export interface Observed {
  values: Float64Array;
  /** Each row's binomial trials, unless it is one. */
  trials: Float64Array | null;
  /** The column of `residualBy`. */
  strata: (Groups & { name: string }) | null;
}

/** Measured from the first value, so that an outcome far from zero keeps its digits. */
function centred(values: Float64Array): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] - values[0];
  const centre = mean(out);
  for (let i = 0; i < out.length; i++) out[i] -= centre;
  return out;
}

/** `outcome` is centred, and has this SD. */
function momentsOf(values: Float64Array, outcome: Float64Array, outcomeSd: number): Moments {
  const [first, count] = [values[0], values.length];
  let total = 0;
  let squares = 0;
  let products = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i] - first;
    total += value;
    squares += value * value;
    products += value * outcome[i];
  }
  const sd = Math.sqrt(Math.max(0, squares / count - (total / count) ** 2));
  return { mean: first + total / count, sd, correlation: products / count / (sd * outcomeSd) || 0 };
}

export function fingerprintOf({ fixed, random, weights, offset }: MixedData, { values, trials, strata }: Observed): Fingerprint {
  const outcome = centred(values);
  const sd = Math.sqrt(dot(outcome, outcome) / outcome.length);
  const of = (column: Float64Array | null, otherwise: number): Moments =>
    column ? momentsOf(column, outcome, sd) : { mean: otherwise, sd: 0, correlation: 0 };
  const checksum = (groups: Groups, sizes: ArrayLike<number>): number => {
    const totals = totalsBy(groups, outcome);
    return sumOver(groups.count, (j) => Math.sin(sizes[j] + totals[j] / (sd || 1) / Math.sqrt(sizes[j]))) / groups.count;
  };
  const columns = new Map([fixed, ...random].flatMap((each) => each.columns).map((column) => [column.name, column]));
  const groups = random.map(({ group, codes, sizes }) => [group, checksum({ codes, count: sizes.length }, sizes)]);
  return {
    outcome: { mean: values[0] - outcome[0], sd, correlation: 1 },
    weights: of(weights, 1),
    trials: of(trials, 1),
    offset: of(offset, 0),
    columns: Object.fromEntries(
      [...columns].map(([name, { values: standardised, centre, scale }]) => {
        const own = of(standardised, 0);
        return [name, { ...own, mean: centre + scale * own.mean, sd: scale * own.sd }];
      }),
    ),
    groups: Object.fromEntries(strata ? [...groups, [strata.name, checksum(strata, totalsBy(strata, null))]] : groups),
  };
}
