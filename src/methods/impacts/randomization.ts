// Fisher's test of no effect on anyone: the assignment is dealt again as the trial dealt it, within strata and by whole clusters.
import { canonicalPeople } from '../../data/canonical';
import { countCells, sortByCell } from '../../data/sample';
import { Random, streamKey } from '../../kernels/random';
import { indices, pick, startsOf, sum, tabulate } from '../../math/arrays';
import { multiplied } from '../../math/columns';
import { ArmComparison } from '../../models/arm-comparison';
import { totalsBy } from '../../models/groups';
import { LeastSquares } from '../../models/least-squares';
import { sharesOf } from '../../models/pooling';
import { badOption } from '../../options/option';
import { runReplicates, type Work } from '../../parallel/replicates';
import type { Context } from '../analysis';
import type { People } from './setup';

/** The units that were randomized, sorted by stratum with its controls first. */
export interface Deal {
  key: number;
  cellStarts: Int32Array;
  totals: Float64Array;
  weights: Float64Array;
  /** For each unit, the share of its stratum. */
  shares: Float64Array;
}

/** The weighted mean of the strata's differences, as assigned or, given `random`, as dealt again. */
function difference({ cellStarts, totals, weights, shares }: Deal, random: Random | null): number {
  let average = 0;
  for (let cell = 0; cell < cellStarts.length - 1; cell += 2) {
    const [from, to] = [cellStarts[cell], cellStarts[cell + 2]];
    let controls = cellStarts[cell + 1] - from;
    let [total, weight, controlTotal, controlWeight] = [0, 0, 0, 0];
    for (let unit = from; unit < to; unit++) {
      const control = Number(random ? random.below(to - unit) < controls : controls > 0);
      controls -= control;
      total += totals[unit];
      weight += weights[unit];
      controlTotal += control * totals[unit];
      controlWeight += control * weights[unit];
    }
    average += shares[from] * ((total - controlTotal) / (weight - controlWeight) - controlTotal / controlWeight);
  }
  return average;
}

export const reassignment: Work<Deal> = {
  name: 'reassignment',
  open: async (deal) => (from, count) => tabulate(count, (k) => difference(deal, new Random(deal.key, from + k))),
};

/** The strata count by `givenShares`, or else as in the population. The factor ω is left out, since it changes with every deal. */
export async function randomizationPValue(
  { control, kernels }: Context,
  people: People,
  givenShares: Float64Array | null,
  { permutations, seed }: { permutations: number; seed: number },
): Promise<number> {
  const comparison = new ArmComparison(kernels, people, []);
  const { trial, strata, cells, weights, candidates, siteWeights } = comparison;
  if (trial.sample.ungrouped)
    throw badOption(
      'permutations',
      'With groups in only one arm, the assignment cannot be dealt again as the trial dealt it. Leave out "permutations".',
    );
  const stratumShares = givenShares ?? sharesOf(comparison.stratumWeights(siteWeights));
  const outcome = people.measured[0].values;
  // A fit that is blind to the arms is the same in every deal, so the test stays exact (Rosenbaum 2002).
  const { residuals } = new LeastSquares(candidates, { weights, absorbed: strata, kernels }).fit(outcome);
  const units = trial.clusters ?? { codes: indices(outcome.length), count: outcome.length };
  const [homes, shares] = [new Int32Array(units.count), new Float64Array(units.count)];
  units.codes.forEach((unit, i) => {
    homes[unit] = cells.codes[i];
    shares[unit] = stratumShares[strata.codes[i]];
  });
  const all = new Uint8Array(units.count).fill(1);
  const starts = startsOf(countCells(all, homes, cells.count));
  const order = sortByCell(all, homes, starts);
  const columns = [totalsBy(units, weights ? multiplied(residuals, weights) : residuals), totalsBy(units, weights), shares].map(
    (column) => pick(column, order),
  );
  // Rounded, so that the order of summation cannot break a tie.
  const scale = sum(columns[0].map(Math.abs)) / units.count || 1;
  const { rows, cellStarts } = canonicalPeople(starts, 2, [
    columns[0].map((total) => Math.round((total / scale) * 2 ** 24)),
    columns[1],
  ]);
  const [totals, sizes, counts] = columns.map((column) => pick(column, rows));
  const deal = { key: streamKey(seed, 'reassignment'), cellStarts, totals, weights: sizes, shares: counts };
  const observed = Math.abs(difference(deal, null)) - (1e-9 * scale * units.count) / sum(sizes);
  const dealt = await runReplicates(reassignment, deal, permutations, 'permutations', control);
  return (1 + dealt.filter(([value]) => Math.abs(value) >= observed).length) / (1 + permutations);
}
