import { counted, MultisiteError, type Warning } from '../errors';
import { type Condition, type Range, SIGNS, type Subgroup } from '../options/conditions';
import type { Value } from '../options/kinds';
import { categoriesOf, findColumn, levelOf, numbersOf } from './columns';
import type { Column, Table } from './table';

export type { Subgroup };

const OPTION = 'subgroups';

function isRange(condition: Condition): condition is Range {
  return typeof condition === 'object' && !Array.isArray(condition) && !('not' in condition);
}

function listed(condition: Exclude<Condition, Range>): { values: readonly Value[]; wanted: boolean } {
  return typeof condition === 'object' && 'not' in condition
    ? { values: condition.not, wanted: false }
    : { values: [condition].flat(), wanted: true };
}

export function describeSubgroup(subgroup: Subgroup): string {
  const parts = Object.entries(subgroup).flatMap(([name, condition]) =>
    isRange(condition)
      ? Object.entries(condition).map(([bound, value]) => `${name}${SIGNS[bound as keyof Range]}${value}`)
      : `${name}${listed(condition).wanted ? '=' : '!='}${listed(condition).values.join('|')}`,
  );
  return parts.join(' & ');
}

/** One subgroup for each value of a column. */
export function splitBy(table: Table, name: string): Subgroup[] {
  const { levels } = categoriesOf(findColumn(table, name, OPTION));
  if (levels.length > 0 && levels.length <= 200) return levels.map((level) => ({ [name]: level }));
  const message = `Column "${name}" has ${counted(levels.length, 'value')}, and can be split into subgroups only if it has 1 to 200. List the values or ranges that you want.`;
  throw new MultisiteError('BAD_OPTION', message, OPTION);
}

/** Null for a row whose value is missing. */
export function tester(column: Column, condition: Condition, option: string = OPTION): (row: number) => boolean | null {
  if (isRange(condition)) {
    const { atLeast = -Infinity, above = -Infinity, atMost = Infinity, below = Infinity } = condition;
    const values = numbersOf(column, option);
    const within = (value: number): boolean => value >= atLeast && value > above && value <= atMost && value < below;
    return (row) => (Number.isNaN(values[row]) ? null : within(values[row]));
  }
  const { codes } = categoriesOf(column);
  const { values, wanted } = listed(condition);
  const named = new Set(values.map((value) => levelOf(column, value, option)));
  return (row) => (codes[row] < 0 ? null : named.has(codes[row]) === wanted);
}

/** A row of -1 is left blank. */
export function takeRows(whole: Column, rows: number[]): Column {
  if (whole.problem) return whole;
  const column = { ...whole, firstLine: undefined };
  if (column.type === 'number') return { ...column, values: new Float64Array(rows.map((row) => column.values[row])) };
  // Values that occur only in other rows must not decide how this subgroup's are read.
  const present = [...new Set(rows.map((row) => column.codes[row]))].filter((code) => code >= 0);
  const recoded = new Map(present.map((code, k) => [code, k]));
  const codes = new Int32Array(rows.map((row) => recoded.get(column.codes[row]) ?? -1));
  return { ...column, codes, levels: present.map((code) => column.levels[code]) };
}

/** The table that a file of only the subgroup's rows would give. */
export function selectSubgroup(table: Table, subgroup: Subgroup): Table {
  if (Object.keys(subgroup).length === 0) return table;
  let rows = Array.from({ length: table.rows }, (_, row) => row);
  const warnings: Warning[] = [...table.warnings];
  for (const [name, condition] of Object.entries(subgroup)) {
    const column = findColumn(table, name, OPTION);
    const test = tester(column, condition);
    const unknown = rows.filter((row) => test(row) === null).length;
    const message = `${counted(unknown, 'row has', 'rows have')} no value of "${name}", and so no place in its subgroups.`;
    warnings.push(...column.warnings);
    if (unknown > 0) warnings.push({ code: 'ROWS_DROPPED', message });
    rows = rows.filter(test);
  }
  if (rows.length === 0)
    throw new MultisiteError('NOT_IDENTIFIED', `Nobody is in the subgroup ${describeSubgroup(subgroup)}. Widen it.`, OPTION);
  return { ...table, rows: rows.length, columns: table.columns.map((column) => takeRows(column, rows)), warnings };
}
