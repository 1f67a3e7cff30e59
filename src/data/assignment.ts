// From the columns that say how people were randomized to a `Trial`.
import { counted, MultisiteError } from '../errors';
import { startsOf, sum, sumOver, times } from '../math/arrays';
import { type ArmOptions, readArms } from './arms';
import type { Categories } from './columns';
import { type Clusters, checkClusters, dropOneArmedBlocks, groupingOf, nestedIn, readClusters } from './nesting';
import { countCells, type Selection, sortByCell } from './sample';
import { Trial } from './trial';

export interface Assignment {
  sites: Categories;
  treated: Float64Array;
  blocks: Categories | null;
  clusters: Clusters | null;
}

interface TrialRules {
  minPerArm: number;
  /** Two, unless the analysis makes no use of differences between sites. */
  fewestSites?: number;
  nonrespondents?: Uint8Array | null;
  /** Why else a site must go, given its rows in each arm; null if it may stay. */
  objection?(control: Int32Array, treated: Int32Array): string | null;
}

/** With no `site`, the trial is one site. */
export function readAssignment(
  selection: Selection,
  options: ArmOptions & { site: string | null; blocks?: string | null; cluster?: string | null },
): Assignment {
  const treated = readArms(selection, options);
  const sites =
    options.site === null ? { codes: new Int32Array(treated.length), levels: ['all'] } : selection.labels(options.site, 'site');
  selection.dropMissing(options.treatment, treated);
  const blocks = options.blocks ? nestedIn(sites, selection.labels(options.blocks, 'blocks')) : null;
  // Someone whose sites were assigned whole may well give that column as both.
  if (options.cluster && options.cluster === options.site)
    throw new MultisiteError(
      'BAD_OPTION',
      `"${options.site}" is given as both "site" and "cluster". If these were assigned whole, keep "cluster" and leave out "site".`,
      'site',
    );
  const clusters = options.cluster ? readClusters(selection, options.cluster, treated) : null;
  if (clusters) checkClusters(selection.keep, clusters, { sites: sites.codes, blocks: blocks?.codes, arms: treated });
  return { sites, treated, blocks, clusters };
}

/** What the sizes of the sites' smaller arms suggest about the design. */
function designAdvice(smallerArms: number[], occupied: number): string {
  const [both, single] = [smallerArms.filter((size) => size > 0).length, smallerArms.filter((size) => size === 1).length];
  if (occupied > 1 && both < occupied / 2)
    return `${both === 0 ? 'No site has' : 'Few sites have'} people in both arms, so whole sites seem to have been assigned. If so, name them in the "cluster" option of impacts, in place of "site".`;
  if (occupied === 1 && smallerArms.some((size) => size > 1))
    return 'For one site alone, the impacts analysis has the model "fixed".';
  if (single > 0 && single >= both / 2)
    return 'They look like matched pairs or small blocks. The impacts analysis keeps those if the "minPerArm" option is 1.';
  return 'Check the site and treatment columns.';
}

/** Drops the sites that cannot be analysed, and sorts the rest. To be called once every row has been judged. */
export function assembleTrial(
  selection: Selection,
  { sites, treated, blocks, clusters }: Assignment,
  { minPerArm, fewestSites = 2, nonrespondents = null, objection }: TrialRules,
): Trial {
  if (blocks) dropOneArmedBlocks(selection, blocks, treated, nonrespondents);
  selection.reportDropped();
  const cells = new Int32Array(treated.length);
  for (let row = 0; row < cells.length; row++)
    cells[row] = 4 * sites.codes[row] + 2 * treated[row] + (nonrespondents ? nonrespondents[row] : 0);
  const sizes = countCells(selection.keep, cells, 4 * sites.levels.length);
  const starts = startsOf(sizes);
  const sorted = sortByCell(selection.keep, cells, starts);

  const tooFew = `fewer than ${counted(minPerArm, nonrespondents ? 'respondent' : 'usable person', nonrespondents ? undefined : 'usable people')} in an arm`;
  const reasons = sites.levels.map((_, site) => {
    if (Math.min(sizes[4 * site], sizes[4 * site + 2]) < minPerArm) return tooFew;
    return (
      objection?.(
        sorted.subarray(starts[4 * site], starts[4 * site + 2]),
        sorted.subarray(starts[4 * site + 2], starts[4 * site + 4]),
      ) ?? null
    );
  });
  const droppedSites = reasons.flatMap((reason, site) => (reason ? [{ site: sites.levels[site], reason }] : []));
  for (const reason of new Set(reasons))
    if (reason) selection.drop(`a site with ${reason}`, (row) => reasons[sites.codes[row]] === reason);
  selection.reportSites(droppedSites);

  const labels = sites.levels.filter((_, site) => !reasons[site]);
  if (labels.length < fewestSites || droppedSites.length > labels.length) {
    const smallerArms = reasons.map((_, site) => Math.min(sizes[4 * site], sizes[4 * site + 2]));
    const empty = [0, 1].find((arm) => reasons.every((_, site) => sizes[4 * site + 2 * arm] === 0));
    const advice =
      empty === undefined
        ? designAdvice(smallerArms, reasons.filter((_, site) => starts[4 * site + 4] > starts[4 * site]).length)
        : `Nobody usable is in the ${empty ? 'treated' : 'control'} arm. Check the treatment column, and what that arm lacks.`;
    if (labels.length < fewestSites) {
      const dropped = selection.dropped.length > 0 ? ` Rows were dropped: ${selection.reasons()}.` : '';
      const message = `A multisite analysis needs at least ${counted(fewestSites, 'site')} with people in both arms, and the data has ${labels.length}.${dropped} ${advice}`;
      throw new MultisiteError('NOT_IDENTIFIED', message, 'site');
    }
    const message = `Most sites were dropped: ${droppedSites.length} of ${reasons.length}, so the results describe only the other ${labels.length}. ${advice}`;
    selection.warnings.unshift({ code: 'MOST_SITES_DROPPED', message });
  }
  const keptSizes = sizes.filter((_, cell) => !reasons[cell >> 2]);
  const rows = droppedSites.length > 0 ? sorted.filter((row) => selection.keep[row]) : sorted;
  const [control, controlMissing, inTreated, treatedMissing] = times(4, (cell) =>
    sumOver(labels.length, (site) => keptSizes[4 * site + cell]),
  );
  return new Trial(
    labels,
    rows,
    startsOf(keptSizes),
    {
      rows: selection.table.rows,
      used: sum(keptSizes),
      sites: labels.length,
      control: control + controlMissing,
      treated: inTreated + treatedMissing,
      respondents: control + inTreated,
      ...(clusters?.ungrouped && { ungrouped: rows.filter((row) => clusters.ungrouped?.[row]).length }),
      dropped: selection.dropped,
      droppedSites,
    },
    blocks && groupingOf(blocks.codes, rows),
    clusters && groupingOf(clusters.codes, rows),
  );
}
