import { counted, grouped, MultisiteError, quoteList, type Warning } from '../errors';
import { mayLackNumbers, sum } from '../math/arrays';
import type { Value } from '../options/kinds';
import { binaryOf, type Categories, categoriesOf, doubtsAbout, findColumn, numbersOf } from './columns';
import { describeSubgroup, type Subgroup, takeRows, tester } from './subgroup';
import type { Column, Table } from './table';

/** Every row of the data is either used or counted once in `dropped`. */
export interface Sample {
  rows: number;
  used: number;
  /** Sites, or a mixed model's groups. */
  sites: number;
  dropped: { reason: string; rows: number }[];
  droppedSites: { site: string; reason: string }[];
}

/** The reason for dropping a row that has no value in a column. */
function missingFrom(name: string): string {
  return `missing "${name}"`;
}

/** Reads one analysis's columns and decides which rows it keeps, with a record of every decision. */
export class Selection {
  readonly keep: Uint8Array;
  readonly dropped: Sample['dropped'] = [];
  /** The names of the two arms, once they are read. */
  arms: { control: string; treated: string } | null = null;
  /** A column whose missing values a table accounts for. Rows dropped for those alone need no warning. */
  tabled: string | null = null;
  /** The columns read so far, as they stand once rows are excluded. */
  private readonly views = new Map<Column, Column>();
  private readonly roles = new Map<string, string>();
  /** How many of the `dropped` entries the user asked for, and each row's number, or -1 if it is one of those. */
  private asked = 0;
  private included: number[] | null = null;

  constructor(
    readonly table: Table,
    readonly warnings: Warning[],
    private readonly outcomeValue: Value | null = null,
    private readonly seen: Set<Column> = new Set(),
    /** Each comparison of arms made here or in a branch, by the name of its treated arm. */
    readonly comparisons: Map<string, { control: string; treated: Float64Array }> = new Map(),
  ) {
    this.keep = new Uint8Array(table.rows).fill(1);
    warnings.push(...table.warnings.map((warning) => ({ ...warning })));
  }

  /** Drops rows at the user's wish, before any are dropped for a fault. Columns read later are blank there. */
  exclude(reason: string, unwanted: (row: number) => boolean): void {
    this.drop(reason, unwanted);
    if (this.dropped.length === this.asked) return;
    this.asked = this.dropped.length;
    this.included = Array.from(this.keep, (kept, row) => (kept ? row : -1));
    this.views.clear();
  }

  /** A fresh start on the rows that have not been excluded, for one of several analyses. Labels gather in this one. */
  branch(warnings: Warning[], outcomeValue: Value | null): Selection {
    const branch = new Selection({ ...this.table, warnings: [] }, warnings, outcomeValue, this.seen, this.comparisons);
    branch.keep.set(this.keep);
    branch.dropped.push(...this.dropped.map((entry) => ({ ...entry })));
    [branch.asked, branch.included] = [this.asked, this.included];
    return branch;
  }

  /** Keeps the rows that meet every condition. */
  where(conditions: Subgroup): void {
    for (const [name, condition] of Object.entries(conditions)) {
      const test = tester(this.column(name, 'where'), condition, 'where');
      const unknown = this.keep.filter((kept, row) => kept && test(row) === null).length;
      const wanted = describeSubgroup({ [name]: condition });
      const message = `${counted(unknown, 'row has', 'rows have')} no value of "${name}", and so no place among those with ${wanted}.`;
      if (unknown > 0) this.warnings.push({ code: 'ROWS_DROPPED', message });
      this.exclude(`not meeting ${wanted}`, (row) => !test(row));
    }
    if (!this.keep.includes(1))
      throw new MultisiteError('NOT_IDENTIFIED', `No row has ${describeSubgroup(conditions)}. Widen it.`, 'where');
  }

  /** A column that may serve several purposes, such as a covariate. */
  column(name: string, option: string): Column {
    const whole = findColumn(this.table, name, option);
    const column =
      this.views.get(whole) ?? (this.included ? { ...takeRows(whole, this.included), firstLine: whole.firstLine } : whole);
    this.views.set(whole, column);
    const own = this.seen.has(whole) ? [] : whole.warnings;
    this.seen.add(whole);
    const inWords = option === 'outcome' && this.outcomeValue !== null;
    this.warnings.push(...[...own, ...(inWords ? [] : doubtsAbout(column, option))].map((warning) => ({ ...warning })));
    if (!inWords) return column;
    return {
      type: 'number',
      name: column.name,
      values: binaryOf(column, option, 'outcomeValue', this.outcomeValue),
      labels: [],
      warnings: [],
    };
  }

  /** The file's wording for each column that has been read and has one. */
  get columnLabels(): Record<string, string> {
    return Object.fromEntries([...this.seen].flatMap(({ name, label }) => (label ? [[name, label]] : [])));
  }

  /** A column that may have no other role. */
  role(name: string, option: string): Column {
    const column = this.column(name, option);
    const taken = this.roles.get(column.name);
    if (taken)
      throw new MultisiteError(
        'BAD_OPTION',
        `Column "${name}" is given as both "${taken}" and "${option}". Name a different column for each.`,
        option,
      );
    this.roles.set(column.name, option);
    return column;
  }

  roleOf(column: Column): string | undefined {
    return this.roles.get(column.name);
  }

  /** Rows with no label are dropped. */
  labels(name: string, option: string, column: Column = this.role(name, option)): Categories {
    const categories = categoriesOf(column);
    const { codes } = categories;
    if (codes.includes(-1)) this.drop(missingFrom(name), (row) => codes[row] < 0);
    return categories;
  }

  /** Rows with no number are dropped. */
  numbers(name: string, option: string): Float64Array {
    return this.dropMissing(name, numbersOf(this.role(name, option), option));
  }

  /** Rows with a weight of zero are dropped; `excused` rows need none. */
  weights(name: string | null, excused: Uint8Array | null = null): Float64Array | null {
    if (name === null) return null;
    const weights = numbersOf(this.column(name, 'weights'), 'weights');
    const row = weights.findIndex((weight) => weight < 0);
    if (row >= 0) {
      throw new MultisiteError(
        'BAD_VALUE',
        `Column "${name}" holds the weights, but row ${row + 1} has ${weights[row]}. Weights cannot be negative.`,
        'weights',
      );
    }
    this.drop(missingFrom(name), (i) => Number.isNaN(weights[i]) && !excused?.[i]);
    this.drop(`zero weight in "${name}"`, (i) => weights[i] === 0);
    return weights;
  }

  dropMissing(name: string, values: Float64Array): Float64Array {
    if (hasMissing(values)) this.drop(missingFrom(name), (row) => Number.isNaN(values[row]));
    return values;
  }

  drop(reason: string, unwanted: (row: number) => boolean): void {
    const { keep } = this;
    let rows = 0;
    for (let row = 0; row < keep.length; row++) {
      if (!keep[row] || !unwanted(row)) continue;
      keep[row] = 0;
      rows++;
    }
    if (rows > 0) this.dropped.push({ reason, rows });
  }

  /** Warns of the rows dropped so far, but for those that the user excluded. */
  reportDropped(): void {
    const [excluded, faulty] = [this.dropped.slice(0, this.asked), this.dropped.slice(this.asked)];
    if (faulty.every(({ reason }) => this.tabled !== null && reason === missingFrom(this.tabled))) return;
    const total = (entries: Sample['dropped']): number => sum(entries.map(({ rows }) => rows));
    const message = `Dropped ${counted(total(faulty), 'row')} of ${grouped(this.table.rows - total(excluded))}: ${this.reasons(faulty)}.`;
    this.warnings.push({ code: 'ROWS_DROPPED', message });
  }

  reasons(entries: Sample['dropped'] = this.dropped): string {
    return entries.map(({ reason, rows }) => `${grouped(rows)} for ${reason}`).join(', ');
  }

  reportSites(sites: Sample['droppedSites']): void {
    for (const reason of new Set(sites.map((site) => site.reason))) {
      const names = sites.filter((site) => site.reason === reason).map(({ site }) => site);
      this.warnings.push({
        code: 'SITE_DROPPED',
        message: `Dropped ${counted(names.length, 'site')} with ${reason}: ${quoteList(names, 12)}.`,
      });
    }
  }
}

export function hasMissing(values: Float64Array): boolean {
  if (!mayLackNumbers(values)) return false;
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) return true;
  return false;
}

export function countCells(keep: Uint8Array, cells: Int32Array, count: number): Int32Array {
  const sizes = new Int32Array(count);
  for (let row = 0, end = keep.length; row < end; ) {
    // Files are often sorted, and a count in a register is quicker than one in memory.
    const cell = cells[row];
    let run = 0;
    for (; row < end && cells[row] === cell; row++) run += keep[row];
    if (run > 0) sizes[cell] += run;
  }
  return sizes;
}

/** The kept rows in order of their cell: a counting sort. */
export function sortByCell(keep: Uint8Array, cells: Int32Array, starts: Int32Array): Int32Array {
  const rows = new Int32Array(starts[starts.length - 1]);
  const next = starts.slice();
  for (let row = 0, end = keep.length; row < end; row++) {
    if (!keep[row]) continue;
    const cell = cells[row];
    let place = next[cell];
    rows[place++] = row;
    while (row + 1 < end && cells[row + 1] === cell && keep[row + 1]) rows[place++] = ++row;
    next[cell] = place;
  }
  return rows;
}
