// Sums and means over groups whose rows may lie anywhere.
import type { Grouping } from '../data/trial';

/** Runs of rows as groups. */
export function runsOf(starts: Int32Array): Grouping {
  const codes = new Int32Array(starts[starts.length - 1]);
  for (let run = 1; run < starts.length - 1; run++) codes.fill(run, starts[run], starts[run + 1]);
  return { codes, count: starts.length - 1 };
}

/** Null counts the rows. */
export function totalsBy({ codes, count }: Grouping, values: Float64Array | null): Float64Array {
  const totals = new Float64Array(count);
  for (let i = 0; i < codes.length; i++) totals[codes[i]] += values ? values[i] : 1;
  return totals;
}

/** Measured from one of the group's own values, so that the mean of a constant is exact. */
export function meansBy({ codes, count }: Grouping, values: Float64Array, weights: Float64Array | null): Float64Array {
  const [origins, totals, sizes] = [new Float64Array(count), new Float64Array(count), new Float64Array(count)];
  for (let i = 0; i < codes.length; i++) {
    const group = codes[i];
    const weight = weights ? weights[i] : 1;
    if (sizes[group] === 0) origins[group] = values[i];
    totals[group] += weight * (values[i] - origins[group]);
    sizes[group] += weight;
  }
  for (let group = 0; group < count; group++) origins[group] += totals[group] / sizes[group];
  return origins;
}

export function centreBy(groups: Grouping, values: Float64Array, weights: Float64Array | null): Float64Array {
  const means = meansBy(groups, values, weights);
  const centred = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) centred[i] = values[i] - means[groups.codes[i]];
  return centred;
}

/** For each group, the value that its people share. */
export function sharedBy({ codes, count }: Grouping, values: Int32Array): Int32Array {
  const shared = new Int32Array(count);
  for (let i = 0; i < codes.length; i++) shared[codes[i]] = values[i];
  return shared;
}

/** The outer group that each inner one lies in. */
export function homesOf(inner: Grouping, { codes, count }: Grouping): Grouping {
  return { codes: sharedBy(inner, codes), count };
}
