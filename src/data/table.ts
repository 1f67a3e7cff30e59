import type { Warning } from '../errors';

interface ColumnBase {
  name: string;
  /** What the reader did to this column. An analysis repeats them if it uses the column. */
  warnings: Warning[];
}

export interface NumberColumn extends ColumnBase {
  type: 'number';
  /** NaN where missing. */
  values: Float64Array;
  /** Value labels from Stata or SPSS. */
  labels: { value: number; label: string }[];
}

export interface TextColumn extends ColumnBase {
  type: 'text';
  /** Indices into `levels`, -1 where missing. */
  codes: Int32Array;
  levels: string[];
}

export type Column = NumberColumn | TextColumn;

/** Typed columns of equal length. It survives `structuredClone`, so it can be posted to a worker. */
export interface Table {
  kind: 'table';
  rows: number;
  columns: Column[];
  /** What the reader did to the file as a whole. Every analysis repeats them. */
  warnings: Warning[];
}
