import { MultisiteError } from '../errors';
import { checkShape } from './limits';
import { assemble } from './read/assemble';
import { type CellRules, cellRules, declaredText } from './read/cells';
import { instantColumn } from './read/dates';
import { columnOfValues, columnsOfLists, columnsOfRows } from './read/values';
import type { Column, Table } from './table';

interface ArrowVector extends Iterable<unknown> {
  type: { typeId: number; scale?: number; timezone?: string | null; dictionary?: { typeId: number } };
  nullCount: number;
  toArray(): unknown;
}

/** The part of an Arrow table that we use, so that apache-arrow need not be a dependency. */
export interface ArrowTable {
  numRows: number;
  schema: { fields: readonly { name: string }[] };
  getChildAt(index: number): ArrowVector | null;
}

/**
 * What an analysis accepts: a table, an array of row objects, an Arrow table, or an object of arrays.
 * The last is `object` because a value typed by an interface cannot satisfy `Record<string, ArrayLike>`.
 */
export type Data = Table | readonly object[] | ArrowTable | object;

/** Typed columns for any `Data`. The input is never modified, though the table may share its `Float64Array`s. */
export function toTable(data: Data): Table {
  const mistake = describeMistake(data);
  if (mistake !== undefined) throw new MultisiteError('BAD_VALUE', `The data must be a table, rows or columns, not ${mistake}`);
  if (isTable(data)) return data;
  const rules = cellRules({}, true);
  if (Array.isArray(data)) return assemble(columnsOfRows(data, rules), {});
  return assemble(isArrow(data) ? columnsOfArrow(data, rules) : columnsOfLists(data, rules), {});
}

function describeMistake(data: unknown): string | undefined {
  const blob = typeof Blob !== 'undefined' && data instanceof Blob;
  if (typeof data === 'string' || blob || data instanceof ArrayBuffer || ArrayBuffer.isView(data)) {
    return "a file's name or contents. Pass the contents to readTable first.";
  }
  if (data instanceof Promise) return 'a promise. Await it first.';
  if (data instanceof Map) return 'a Map. Convert it with Object.fromEntries.';
  return typeof data === 'object' && data !== null ? undefined : `${String(data)}.`;
}

function isTable(data: object): data is Table {
  return 'kind' in data && data.kind === 'table' && 'columns' in data && Array.isArray(data.columns);
}

function isArrow(data: object): data is ArrowTable {
  return 'getChildAt' in data && typeof data.getChildAt === 'function' && 'schema' in data;
}

const ARROW_TYPE = { decimal: 7, date: 8, timestamp: 10, float: 3 };
/** Utf8, LargeUtf8 and Utf8View. */
const ARROW_TEXT = [5, 20, 24];

function columnsOfArrow(table: ArrowTable, rules: CellRules): Column[] {
  checkShape(table.numRows, table.schema.fields.length);
  return table.schema.fields.map(({ name }, index) => {
    const vector = table.getChildAt(index);
    if (vector === null) return columnOfValues(name, new Array(table.numRows), rules);
    const { typeId, timezone, dictionary } = vector.type;
    if (typeId === ARROW_TYPE.timestamp && timezone) {
      const times = Float64Array.from(vector, (value) => Number(value ?? Number.NaN));
      return instantColumn(name, times, { unit: 1, zone: timezone }, rules);
    }
    const column = columnOfValues(name, arrowValues(vector), rules);
    if (dictionary) return { ...column, declared: 'categories' };
    return ARROW_TEXT.includes(typeId) ? declaredText(column) : column;
  });
}

function arrowValues(vector: ArrowVector): ArrayLike<unknown> {
  const { typeId, scale = 0 } = vector.type;
  // toArray ignores nulls and gives half floats as their bits, so it serves only for complete doubles.
  const whole = typeId === ARROW_TYPE.float && vector.nullCount === 0 ? vector.toArray() : undefined;
  if (whole instanceof Float64Array) return whole;
  return Array.from(vector, (value) => {
    if (value === null || value === undefined) return null;
    // Arrow hands over a decimal's digits without their scale.
    if (typeId === ARROW_TYPE.decimal) return scale === 0 ? String(value) : Number(`${value}e${-scale}`);
    return typeId === ARROW_TYPE.date || typeId === ARROW_TYPE.timestamp ? new Date(Number(value)) : value;
  });
}
