import { pick, tabulate } from '../math/arrays';
import { selectCells } from './cells';
import type { Sample } from './sample';

export interface TrialSample extends Sample {
  control: number;
  treated: number;
  /** Equal to `used` unless nonresponse is modelled. */
  respondents: number;
  /** Given only if one arm has groups and the other has none: those analysed who are in no group. */
  ungrouped?: number;
}

/** A code from 0 to `count` − 1 for each person. */
export interface Grouping {
  codes: Int32Array;
  count: number;
}

/** The people analysed, sorted by site, then by arm from the controls (arm 0) on, then respondents first. */
export class Trial {
  readonly arms: number;
  /** Where each site begins, and each of its arms. */
  readonly siteStarts: Int32Array;
  readonly armStarts: Int32Array;

  constructor(
    readonly labels: string[],
    /** Their rows in the data. */
    readonly rows: Int32Array,
    /** Where the respondents and then the others begin, in each arm of each site. */
    readonly cellStarts: Int32Array,
    readonly sample: TrialSample,
    /** What people were randomized within, inside the sites, and what was randomized whole. Each lies in one site. */
    readonly blocks: Grouping | null = null,
    readonly clusters: Grouping | null = null,
  ) {
    this.arms = (cellStarts.length - 1) / labels.length / 2;
    this.armStarts = cellStarts.filter((_, cell) => cell % 2 === 0);
    this.siteStarts = this.armStarts.filter((_, cell) => cell % this.arms === 0);
  }

  /** Where one arm of a site, or its respondents, begins and ends. */
  span(site: number, arm: number, respondentsOnly = false): [from: number, to: number] {
    const cell = 2 * (this.arms * site + arm);
    return [this.cellStarts[cell], this.cellStarts[cell + (respondentsOnly ? 1 : 2)]];
  }

  size(site: number, arm: number, respondentsOnly = false): number {
    const [from, to] = this.span(site, arm, respondentsOnly);
    return to - from;
  }

  /** One arm's entries, by site, of a list that has one for each of the `armStarts`. */
  ofArm(byArm: Float64Array, arm: number): Float64Array {
    return tabulate(this.labels.length, (site) => byArm[this.arms * site + arm]);
  }

  /** Each site's entry for `arm` less that for its controls. */
  differences(byArm: Float64Array, arm = 1): Float64Array {
    return tabulate(this.labels.length, (site) => byArm[this.arms * site + arm] - byArm[this.arms * site]);
  }

  /** The positions of one arm's people, and where each site begins among them. */
  people(arm: number, who: 'all' | 'respondents' | 'nonrespondents' = 'all'): { positions: Int32Array; starts: Int32Array } {
    return selectCells(this.cellStarts, 2 * this.arms, 2 * arm + Number(who === 'nonrespondents'), who === 'all' ? 2 : 1);
  }

  /** 1 for the people of an arm and 0 for the others. */
  indicator(arm = 1): Float64Array {
    const marks = new Float64Array(this.rows.length);
    for (let site = 0; site < this.labels.length; site++) marks.fill(1, ...this.span(site, arm));
    return marks;
  }

  /** A column of the data in the trial's order, with zeros for nonrespondents. */
  observed(values: Float64Array): Float64Array {
    const picked = pick(values, this.rows);
    for (let cell = 1; cell < this.cellStarts.length; cell += 2) picked.fill(0, this.cellStarts[cell], this.cellStarts[cell + 1]);
    return picked;
  }
}

/** How every result's `sites` begin. */
export interface SiteCounts {
  site: string;
  control: number;
  treated: number;
}

export function siteCounts(trial: Trial, site: number): SiteCounts {
  return { site: trial.labels[site], control: trial.size(site, 0), treated: trial.size(site, 1) };
}

/** A row of a result's `sites`. V8 builds it several times faster this way than from a spread. */
export function siteRow<Fields>(trial: Trial, site: number, fields: Fields): SiteCounts & Fields {
  return Object.assign(siteCounts(trial, site), fields);
}
