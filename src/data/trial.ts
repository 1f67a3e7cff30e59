import { counted, MultisiteError } from '../errors';
import { startsOf, sum, sumOver, times } from '../math/arrays';
import { binaryOf, type Categories } from './columns';
import { countCells, type Sample, type Selection, sortByCell } from './sample';

export interface TrialSample extends Sample {
  control: number;
  treated: number;
  /** Equal to `used` unless nonresponse is modelled. */
  respondents: number;
}

export interface Assignment {
  sites: Categories;
  treated: Float64Array;
}

/** The people analysed, sorted by site, then controls first, then respondents first. */
export interface Trial {
  labels: string[];
  /** Their rows in the data. */
  rows: Int32Array;
  /** Where each site begins; each of its two arms; and each of its four cells. */
  siteStarts: Int32Array;
  armStarts: Int32Array;
  cellStarts: Int32Array;
  sample: TrialSample;
}

interface TrialRules {
  minPerArm: number;
  nonrespondents?: Uint8Array | null;
  /** Why else a site must go, given its rows in each arm; null if it may stay. */
  objection?(control: Int32Array, treated: Int32Array): string | null;
}

export function readAssignment(
  selection: Selection,
  options: { site: string; treatment: string; treatedValue: string | number | boolean | null },
): Assignment {
  const sites = selection.labels(options.site, 'site');
  const treated = binaryOf(
    selection.role(options.treatment, 'treatment'),
    'treatment',
    'treatedValue',
    options.treatedValue ?? undefined,
  );
  return { sites, treated: selection.dropMissing(options.treatment, treated) };
}

/** Drops the sites that cannot be analysed, and sorts the rest. To be called once every row has been judged. */
export function assembleTrial(
  selection: Selection,
  { sites, treated }: Assignment,
  { minPerArm, nonrespondents, objection }: TrialRules,
): Trial {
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
  if (labels.length < 2) {
    const dropped = selection.dropped.length > 0 ? ` Rows were dropped: ${selection.reasons()}.` : '';
    const message = `A multisite analysis needs at least 2 sites with people in both arms, and the data has ${labels.length}.${dropped} Check the site and treatment columns.`;
    throw new MultisiteError('NOT_IDENTIFIED', message, 'site');
  }
  const keptSizes = sizes.filter((_, cell) => !reasons[cell >> 2]);
  const cellStarts = startsOf(keptSizes);
  const rows = droppedSites.length > 0 ? sorted.filter((row) => selection.keep[row]) : sorted;
  const [control, controlMissing, inTreated, treatedMissing] = times(4, (cell) =>
    sumOver(labels.length, (site) => keptSizes[4 * site + cell]),
  );
  return {
    labels,
    rows,
    cellStarts,
    armStarts: cellStarts.filter((_, cell) => cell % 2 === 0),
    siteStarts: cellStarts.filter((_, cell) => cell % 4 === 0),
    sample: {
      rows: selection.table.rows,
      used: sum(keptSizes),
      sites: labels.length,
      control: control + controlMissing,
      treated: inTreated + treatedMissing,
      respondents: control + inTreated,
      dropped: selection.dropped,
      droppedSites,
    },
  };
}

/** How every result's `sites` begin. */
export interface SiteCounts {
  site: string;
  control: number;
  treated: number;
}

export function siteCounts({ labels, armStarts }: Trial, site: number): SiteCounts {
  return {
    site: labels[site],
    control: armStarts[2 * site + 1] - armStarts[2 * site],
    treated: armStarts[2 * site + 2] - armStarts[2 * site + 1],
  };
}

/** A row of a result's `sites`. V8 builds it several times faster this way than from a spread. */
export function siteRow<Fields>(trial: Trial, site: number, fields: Fields): SiteCounts & Fields {
  return Object.assign(siteCounts(trial, site), fields);
}

/** 1 for the treated and 0 for controls, in the trial's order. */
export function armIndicator({ labels, armStarts, rows }: Trial): Float64Array {
  const treated = new Float64Array(rows.length);
  for (let site = 0; site < labels.length; site++) treated.fill(1, armStarts[2 * site + 1], armStarts[2 * site + 2]);
  return treated;
}
