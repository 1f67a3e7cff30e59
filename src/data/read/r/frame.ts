/** The columns of an R data frame, tibble or data.table. */
import { checkShape } from '../../limits';
import type { Column } from '../../table';
import { damaged } from '../bad-file';
import { type CellRules, Cells, cellRules, columnOfCells, declaredText, numberColumn, unusableColumn, withLabel } from '../cells';
import { dateColumn, instantColumn } from '../dates';
import type { ReadSettings } from '../options';
import { tidy } from '../spelling';
import { columnFilter, type FileColumn, unreadColumn } from '../wanted';
import { numbersOf, type RObject, textsOf } from './objects';

export type Frame = RObject & { kind: 'list' };

const NA_INTEGER64 = -(2n ** 63n);

/** The classes that we convert, and those whose stored values are the whole of what they mean. */
const KNOWN_CLASSES = new Set([
  ...['factor', 'integer64', 'Date', 'POSIXct', 'haven_labelled', 'labelled', 'avector', 'difftime', 'Duration', 'ITime'],
  ...['numeric', 'double', 'integer', 'logical', 'character', 'matrix', 'array', 'table', 'ts', 'units', 'impute', 'noquote'],
]);

export function classesOf(object: RObject): (string | null)[] {
  return textsOf(object.attributes?.get('class'));
}

export function isFrame(object: RObject): object is Frame {
  return object.kind === 'list' && classesOf(object).includes('data.frame');
}

export function frameColumns(frame: Frame, options: ReadSettings): FileColumn[] {
  const rows = countRows(frame);
  const names = textsOf(frame.attributes?.get('names')).map((name) => tidy(name ?? ''));
  if (names.length !== frame.items.length) throw damaged('R', 'its columns have no names');
  const wanted = columnFilter(options);
  checkShape(rows, names.filter(wanted).length);
  const rules = cellRules(options, true);
  // The foreign package keeps the labels on the frame, where they are out of step once a column is added or dropped.
  const listed = textsOf(frame.attributes?.get('variable.labels') ?? frame.attributes?.get('var.labels'));
  return frame.items.map((vector, k) => {
    if (!wanted(names[k])) return unreadColumn(names[k], rows);
    const [label] = textsOf(vector.attributes?.get('label'));
    return withLabel(columnOf(names[k], vector, rows, rules), label ?? (listed.length === names.length ? (listed[k] ?? '') : ''));
  });
}

/** Rows that are only numbered have NA and their count in place of names. Some column must bear the count out. */
function countRows(frame: Frame): number {
  const lengthOf = (object: RObject | undefined): number =>
    object === undefined ? Number.NaN : 'length' in object ? object.length : 'items' in object ? object.items.length : Number.NaN;
  const names = frame.attributes?.get('row.names');
  const [first, count] = lengthOf(names) === 2 ? numbersOf(names) : [];
  const rows = Number.isNaN(first) ? Math.abs(count) : names === undefined ? lengthOf(frame.items[0]) : lengthOf(names);
  if (!frame.items.some((vector) => lengthOf(vector) === rows))
    throw damaged('R', 'its data frame has no column of the right length');
  return rows;
}

function columnOf(name: string, vector: RObject, rows: number, rules: CellRules): Column {
  const attribute = (key: string): RObject | undefined => vector.attributes?.get(key);
  const classes = classesOf(vector);
  if (!('length' in vector) || vector.length !== rows) {
    if ('length' in vector && attribute('dim') === undefined) throw damaged('R', 'its columns differ in length');
    const kind = 'length' in vector ? 'a matrix' : vector.kind === 'list' ? 'a list' : 'neither numbers nor text';
    const message = `Column "${name}" holds ${kind}. In R, make it a column with one number or label in each row.`;
    return unusableColumn(name, rows, { code: 'BAD_VALUE', message, option: null });
  }
  if (classes.some((each) => each !== 'AsIs') && !classes.some((each) => KNOWN_CLASSES.has(each ?? ''))) {
    const message = `Column "${name}" has the R class "${classes.find((each) => each !== 'AsIs')}", whose stored values may not be what R shows. In R, convert it with as.numeric() or as.character().`;
    return unusableColumn(name, rows, { code: 'BAD_VALUE', message, option: null });
  }
  const fromTexts = (texts: Iterable<string | null>): Column => {
    const cells = new Cells(rows);
    let row = 0;
    for (const text of texts) {
      if (text !== null) cells.set(row, text);
      row++;
    }
    return columnOfCells(name, cells, rules);
  };

  if (vector.kind === 'text') {
    const missing = textsOf(attribute('na_values'));
    const texts = missing.length === 0 ? vector.texts() : textsOf(vector).map((text) => (missing.includes(text) ? null : text));
    return declaredText(fromTexts(texts));
  }
  const values = vector.numbers();
  if (vector.kind === 'logical')
    return fromTexts(Array.from(values, (value) => (Number.isNaN(value) ? null : value ? 'TRUE' : 'FALSE')));
  if (classes.includes('factor')) return asCategories(fromTexts(factorTexts(values, textsOf(attribute('levels')))));
  if (classes.includes('integer64') && vector.integer64) {
    const { integer64 } = vector;
    return fromTexts(Array.from(values, (_, row) => (integer64(row) === NA_INTEGER64 ? null : String(integer64(row)))));
  }
  if (classes.includes('Date')) return dateColumn(name, values, { epoch: 0, unit: 86_400_000 }, rules);
  if (classes.includes('POSIXct'))
    return instantColumn(name, values, { unit: 1000, zone: textsOf(attribute('tzone'))[0] }, rules);

  // haven keeps SPSS's declared missing values, and the value labels of any program, as attributes.
  const missing = numbersOf(attribute('na_values'));
  const [low, high] = numbersOf(attribute('na_range'));
  for (let row = 0; row < rows; row++) {
    if (missing.includes(values[row]) || (values[row] >= low && values[row] <= high)) values[row] = Number.NaN;
  }
  const codes = attribute('labels') ?? attribute('value.labels');
  const texts = textsOf(codes?.attributes?.get('names'));
  const labels = Array.from(numbersOf(codes), (value, k) => ({ value, label: tidy(texts[k] ?? '') }));
  return numberColumn(
    name,
    values,
    rules,
    labels.filter(({ value, label }) => !Number.isNaN(value) && label !== ''),
  );
}

function factorTexts(codes: Float64Array, levels: (string | null)[]): (string | null)[] {
  return Array.from(codes, (code) => {
    if (Number.isNaN(code)) return null;
    if (levels[code - 1] === undefined) throw damaged('R', 'a factor has a code with no level');
    return levels[code - 1];
  });
}

/** A factor whose levels are numbers is still categories, and each number is its own label. */
function asCategories(column: Column): Column {
  if (column.type === 'text') return { ...column, declared: 'categories' };
  const values = [...new Set(column.values)].filter((value) => !Number.isNaN(value));
  return { ...column, declared: 'categories', labels: values.map((value) => ({ value, label: String(value) })) };
}
