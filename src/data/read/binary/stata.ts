/** Stata data as columns. We read the format ourselves, having found no maintained package that does. */
import type { Column } from '../../table';
import { Cells, cellRules, columnOfCells, numberColumn, unusableColumn } from '../cells';
import type { ReadSettings } from '../options';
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

export function readStata(bytes: Uint8Array, options: ReadSettings): Column[] {
  const file = parseStata(bytes, options.encoding);
  const { data, rows, rowSize } = file;
  const rules = cellRules(options, true);
  let nextOffset = 0;
  return file.variables.map(({ name, type, size, labelSet }) => {
    const offset = nextOffset;
    nextOffset += size;
    if (type === 'alias') {
      const message = `Column "${name}" is an alias for a variable in another Stata frame. Copy it with frunalias and save again.`;
      return unusableColumn(name, rows, { code: 'BAD_FILE', message, option: null });
    }
    if (type === 'strL') return columnOfCells(name, longStrings(file, offset), rules);
    if (type === 'string') {
      const cells = new Cells(rows);
      for (let row = 0; row < rows; row++) cells.set(row, file.decode(data.seek(row * rowSize + offset).take(size)));
      return columnOfCells(name, cells, rules);
    }
    const { read, firstMissing } = NUMERIC[type];
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      const value = read(data.view, row * rowSize + offset, data.littleEndian);
      values[row] = value < firstMissing ? value : Number.NaN;
    }
    const labels = (file.labelSets.get(labelSet) ?? []).filter(({ value }) => value < NUMERIC.long.firstMissing);
    return numberColumn(name, values, rules, labels);
  });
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
