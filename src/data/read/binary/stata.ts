/** Stata data as columns. We read the format ourselves, having found no maintained package that does. */
import { checkShape } from '../../limits';
import type { Column } from '../../table';
import { type CellRules, Cells, cellRules, columnOfCells, declaredText, numberColumn, unusableColumn, withLabel } from '../cells';
import type { ReadSettings } from '../options';
import { columnFilter, type FileColumn, unreadColumn } from '../wanted';
import { parseStata, type StataFile } from './stata-file';

type Read = (view: DataView, at: number, littleEndian: boolean) => number;

/** Each type keeps its largest values for ".", then ".a" to ".z". */
const NUMERIC: Record<'byte' | 'int' | 'long' | 'float' | 'double', { read: Read; firstMissing: number }> = {
  byte: { read: (view, at) => view.getInt8(at), firstMissing: 101 },
  int: { read: (view, at, little) => view.getInt16(at, little), firstMissing: 32_741 },
  long: { read: (view, at, little) => view.getInt32(at, little), firstMissing: 2_147_483_621 },
  float: { read: (view, at, little) => view.getFloat32(at, little), firstMissing: 2 ** 127 },
  double: { read: (view, at, little) => view.getFloat64(at, little), firstMissing: 2 ** 1023 },
};

export function readStata(bytes: Uint8Array, options: ReadSettings): FileColumn[] {
  const file = parseStata(bytes, options.encoding);
  const rules = cellRules(options, true);
  const isWanted = columnFilter(options);
  checkShape(file.rows, file.variables.filter(({ name }) => isWanted(name)).length);
  let offset = 0;
  return file.variables.map((variable) => {
    offset += variable.size;
    if (!isWanted(variable.name)) return unreadColumn(variable.name, file.rows);
    return withLabel(readVariable(file, variable, offset - variable.size, rules), variable.label);
  });
}

function readVariable(
  file: StataFile,
  { name, type, size, labelSet }: StataFile['variables'][number],
  offset: number,
  rules: CellRules,
): Column {
  const { data, rows, rowSize } = file;
  if (type === 'alias') {
    const message = `Column "${name}" is an alias for a variable in another Stata frame. Copy it with frunalias and save again.`;
    return unusableColumn(name, rows, { code: 'BAD_FILE', message, option: null });
  }
  if (type === 'strL') return declaredText(columnOfCells(name, longStrings(file, offset), rules));
  if (type === 'string') {
    const cells = new Cells(rows);
    for (let row = 0; row < rows; row++) cells.set(row, file.decode(data.seek(row * rowSize + offset).take(size)));
    return declaredText(columnOfCells(name, cells, rules));
  }
  const { read } = NUMERIC[type];
  // Before Stata 8 there was no ".a" to ".z", and only a whole number's largest value was missing.
  const firstMissing = NUMERIC[type].firstMissing + (file.release < 113 && type !== 'float' && type !== 'double' ? 26 : 0);
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const value = read(data.view, row * rowSize + offset, data.littleEndian);
    values[row] = value < firstMissing ? value : Number.NaN;
  }
  const labels = (file.labelSets.get(labelSet) ?? []).filter(({ value }) => value < NUMERIC.long.firstMissing);
  return numberColumn(name, values, rules, labels);
}

/** A strL cell is eight bytes, split between a variable's number and a row's, that point to its text. */
function longStrings({ data, release, rows, rowSize, strLs }: StataFile, offset: number): Cells {
  // In release 119 Stata gives the variable three bytes, but R's haven still gives it two.
  for (const variableSize of release === 117 ? [4] : release === 118 || release === 120 ? [2] : [3, 2]) {
    const cells = new Cells(rows);
    let row = 0;
    for (; row < rows; row++) {
      const key = `${data.seek(row * rowSize + offset).uint(variableSize)},${data.uint(8 - variableSize)}`;
      const text = key === '0,0' ? '' : strLs.get(key);
      if (text === undefined) break;
      cells.set(row, text);
    }
    if (row === rows) return cells;
  }
  return data.fail('a long string is missing');
}
