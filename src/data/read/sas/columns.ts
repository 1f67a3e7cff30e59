/** Columns from the rows of either kind of SAS file. */
import { checkShape } from '../../limits';
import type { Column } from '../../table';
import { type CellRules, Cells, cellRules, columnOfCells, declaredText, numberColumn, withLabel } from '../cells';
import { type Calendar, dateColumn } from '../dates';
import type { Decode } from '../encoding';
import type { ReadSettings } from '../options';
import { columnFilter, type FileColumn, unreadColumn } from '../wanted';

export interface Variable {
  name: string;
  label: string;
  format: string;
  numeric: boolean;
  /** Where it lies in a row. */
  offset: number;
  size: number;
}

export interface DataSet {
  variables: Variable[];
  rows: number;
  /** A row's bytes, which last until the next call. */
  row(index: number): Uint8Array;
  /** NaN for ".", "._" and ".A" to ".Z". */
  number(row: Uint8Array, variable: Variable): number;
  decode: Decode;
}

const EPOCH = Date.UTC(1960, 0, 1);
const CALENDARS: [formats: RegExp, calendar: Calendar][] = [
  [
    /^(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(E|B|IS)8601D[TNZX]|NLDATM[A-Z]*|EURDFDT)$/,
    { epoch: EPOCH, unit: 1000 },
  ],
  [
    /^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|JULIAN|(E|B|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX))$/,
    { epoch: EPOCH, unit: 86_400_000 },
  ],
];

/** Text without the blanks or zeros that fill out its field. */
export function unpadded(bytes: Uint8Array, start = 0, size = bytes.length): Uint8Array {
  let end = start + size;
  while (end > start && (bytes[end - 1] === 32 || bytes[end - 1] === 0)) end--;
  return bytes.subarray(start, end);
}

export function sasColumns(set: DataSet, options: ReadSettings): FileColumn[] {
  const { rows } = set;
  const wanted = columnFilter(options);
  const variables = set.variables.filter(({ name }) => wanted(name));
  checkShape(rows, variables.length);
  const stores = variables.map(({ numeric }) => (numeric ? new Float64Array(rows) : new Cells(rows)));
  for (let index = 0; index < rows; index++) {
    const row = set.row(index);
    for (let k = 0; k < variables.length; k++) {
      const store = stores[k];
      if (store instanceof Cells) store.set(index, set.decode(unpadded(row, variables[k].offset, variables[k].size)));
      else store[index] = set.number(row, variables[k]);
    }
  }
  const rules = cellRules(options, true);
  const read = new Map(
    variables.map((variable, k) => [variable, withLabel(columnOf(variable, stores[k], rules), variable.label)]),
  );
  return set.variables.map((variable) => read.get(variable) ?? unreadColumn(variable.name, rows));
}

function columnOf({ name, format }: Variable, store: Float64Array | Cells, rules: CellRules): Column {
  if (store instanceof Cells) return declaredText(columnOfCells(name, store, rules));
  // Some writers keep a format's width in its name.
  const formatName = format.toUpperCase().replace(/[\d.]{1,8}$/, '');
  const calendar = CALENDARS.find(([formats]) => formats.test(formatName))?.[1];
  return calendar ? dateColumn(name, store, calendar, rules) : numberColumn(name, store, rules);
}
