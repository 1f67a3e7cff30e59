import type { ErrorCode, Warning } from '../errors';

/** An error kept as plain data until the column it concerns is used. */
export interface Problem {
  code: ErrorCode;
  message: string;
  option: string | null;
}

interface ColumnBase {
  name: string;
  /** The file's longer wording: a variable label, or a question from a second header row. */
  label?: string;
  /** What the file's format says that the column holds, even if its values all read as numbers. */
  declared?: 'categories' | 'text';
  /** What the reader did to this column. An analysis repeats them if it uses the column. */
  warnings: Warning[];
  /** Why the column cannot be used at all. `findColumn` throws it, so the rest of the file stays usable. */
  problem?: Problem;
  /** The file's line that holds the first row, where each row is on the line after the last. */
  firstLine?: number;
}

export interface NumberColumn extends ColumnBase {
  type: 'number';
  /** NaN where missing. */
  values: Float64Array;
  /** Value labels from Stata or SPSS. */
  labels: { value: number; label: string }[];
  /** A cell such as 3.60001E+11, which is fine as a measurement but has lost digits as an id. */
  rounded?: string;
}

export interface TextColumn extends ColumnBase {
  type: 'text';
  /** Indices into `levels`, -1 where missing. */
  codes: Int32Array;
  levels: string[];
  /** The decimal mark of any levels that are numbers; a point if absent. */
  decimal?: '.' | ',';
  /** A level such as 1,234 that nothing in the file settles. The column can still serve as labels. */
  ambiguous?: string;
}

export type Column = NumberColumn | TextColumn;

/** Typed columns of equal length. It survives `structuredClone`, so it can be posted to a worker. */
export interface Table {
  kind: 'table';
  rows: number;
  columns: Column[];
  /** The name of every column in the file, where only some were read. */
  allNames?: string[];
  /** What the reader did to the file as a whole. Every analysis repeats them. */
  warnings: Warning[];
}
