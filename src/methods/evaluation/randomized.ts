// Everyone who was randomized to one of two arms, with the outcome or without it.
import { readAssignment } from '../../data/assignment';
import { numbersOf } from '../../data/columns';
import { groupingOf } from '../../data/nesting';
import { findNonrespondents } from '../../data/response';
import type { Selection } from '../../data/sample';
import type { Grouping } from '../../data/trial';
import type { Warning } from '../../errors';
import { indices, pick, sum, tabulate } from '../../math/arrays';
import { sharedBy, totalsBy } from '../../models/groups';
import { ones } from '../../models/predictors';
import type { DesignSettings } from '../impacts/options';

/** A stratum is a block, or a site that has none. A cell is one arm of a stratum, the controls first. */
export interface Randomized {
  /** Their rows in the data. */
  rows: Int32Array;
  treated: Float64Array;
  responded: Float64Array;
  outcome: Float64Array;
  /** Design weights. Someone who has the outcome but no weight, or a blank `response`, gets 0 and is left out, as in the impact. */
  weights: Float64Array;
  sites: Grouping;
  strata: Grouping;
  cells: Grouping;
  clusters: Grouping | null;
  /** These are the same in every imputed copy. */
  stratumNames: string[];
}

/** Null if people were assigned singly, as they were if only one arm is in groups. */
export function assignedClusters({ clusters, treated }: Randomized): Grouping | null {
  if (!clusters) return null;
  const sizes = totalsBy(clusters, null);
  const grouped = (arm: number): boolean => treated.some((own, i) => own === arm && sizes[clusters.codes[i]] > 1);
  return grouped(0) === grouped(1) ? clusters : null;
}

/** Nonrespondents often have no design weight. Each takes the mean of those known in the cell, or failing that in the trial. */
function fillWeights(given: Float64Array, responded: Float64Array, cells: Grouping): Float64Array {
  const known = given.map((weight) => Math.max(weight, 0) || 0);
  const [totals, counts] = [totalsBy(cells, known), totalsBy(cells, known.map(Math.sign))];
  const typical = sum(totals) / sum(counts);
  return known.map((weight, i) =>
    weight > 0 || responded[i] ? weight : totals[cells.codes[i]] / counts[cells.codes[i]] || typical,
  );
}

/** `selection` must be fresh: everyone with a site and one of the two arms counts as randomized. */
export function readRandomized(
  selection: Selection,
  settings: DesignSettings & { outcome: string },
  warnings: Warning[],
): Randomized {
  const { sites, blocks, clusters, treated: arms } = readAssignment(selection, settings);
  const rows = indices(arms.length).filter((row) => selection.keep[row]);
  const values = numbersOf(selection.role(settings.outcome, 'outcome'), 'outcome');
  const lacking = findNonrespondents(selection, settings, [values]);
  const [treated, responded] = [pick(arms, rows), tabulate(rows.length, (i) => 1 - lacking[rows[i]])];
  const { codes, levels } = blocks ?? sites;
  const strata = groupingOf(codes, rows);
  const cells = { codes: strata.codes.map((s, i) => 2 * s + treated[i]), count: 2 * strata.count };
  const given =
    settings.weights === null
      ? ones(rows.length)
      : pick(numbersOf(selection.column(settings.weights, 'weights'), 'weights'), rows);
  if (given.some((weight, i) => !(weight > 0) && !responded[i]))
    warnings.push({
      code: 'UNWEIGHTED_BOUNDS',
      message: `Some who lack the outcome have no weight in "${settings.weights}". Lee's bounds give each the mean weight of their site and arm.`,
    });
  return {
    rows,
    treated,
    responded,
    outcome: pick(values, rows),
    weights: fillWeights(given, responded, cells).map((weight, i) => weight * selection.keep[rows[i]]),
    sites: groupingOf(sites.codes, rows),
    strata,
    cells,
    clusters: clusters && groupingOf(clusters.codes, rows),
    stratumNames: Array.from(sharedBy(strata, rows), (row) => levels[codes[row]]),
  };
}
