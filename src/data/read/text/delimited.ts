/** Delimited text to typed columns: one pass for plain numbers, and a second only for the columns that are anything else. */
import { quoteList, type Warning } from '../../../errors';
import type { Column } from '../../table';
import { badFile } from '../bad-file';
import { type CellRules, Cells, cellRules, columnOfCells, decimalClue, numberColumn } from '../cells';
import type { ReadSettings } from '../options';
import { type DecimalMark, tidy } from '../spelling';
import { findLayout, type Layout } from './layout';
import { NumberField } from './number-field';
import { Records, rowCapacity } from './records';

export function readDelimited(bytes: Uint8Array, options: ReadSettings, warnings: Warning[]): Column[] {
  const layout = findLayout(bytes, options, warnings);
  const rules = cellRules(options, false);
  const capacity = rowCapacity(bytes, layout, options);
  const fields = layout.names.map(() => new NumberField(capacity, rules));
  const records = new Records(bytes, layout, options);
  while (records.next()) for (let k = 0; k < fields.length; k++) fields[k].read(records.scanner, k, records.row);
  const rows = records.row + 1;
  warnings.push(...records.warnings);

  const marks = new Set(fields.flatMap((field) => (field.values && field.decisive && field.mark ? [field.mark] : [])));
  const isSettled = ({ mark, decisive }: NumberField): boolean =>
    mark === undefined || (options.decimal ? mark === options.decimal : decisive || mark === onlyMark(marks));
  const needsText = fields.map(
    (field, k) =>
      !field.values || !isSettled(field) || field.mayMergeLabels || (layout.rowNames && k === 0 && !ascends(field.values, rows)),
  );
  const cells = readCells(new Records(bytes, layout, options), needsText, rows);
  for (const each of cells) {
    const mark = each && decimalClue(each.values).mark;
    if (mark) marks.add(mark);
  }
  if (layout.rowNames) warnings.push(rowNamesWarning(cells[0], layout));

  return fields.map((field, k) => {
    const name = layout.names[k];
    const text = cells[k];
    const column =
      field.values && (text === undefined || (text.overflowed && isSettled(field)))
        ? numberColumn(name, rows > capacity / 2 ? field.values.subarray(0, rows) : field.values.slice(0, rows), rules)
        : textColumn(name, text ?? new Cells(rows), { ...rules, likelyDecimal: onlyMark(marks) }, layout, marks.has(','));
    if (records.consecutiveFrom !== undefined) column.firstLine = records.consecutiveFrom;
    warnings.push(...swallowedRowWarnings(name, text, layout));
    return column;
  });
}

function onlyMark(marks: Set<DecimalMark>): DecimalMark | null {
  return marks.size === 1 ? [...marks][0] : null;
}

function ascends(values: Float64Array, rows: number): boolean {
  return values.subarray(0, rows).every((value, row) => row === 0 || value > values[row - 1]);
}

function readCells(records: Records, wanted: boolean[], rows: number): (Cells | undefined)[] {
  const cells = wanted.map((isWanted) => (isWanted ? new Cells(rows) : undefined));
  const fields = [...wanted.keys()].filter((k) => wanted[k]);
  const { scanner } = records;
  while (fields.length > 0 && records.next()) {
    for (const k of fields) if (k < scanner.count) cells[k]?.set(records.row, scanner.text(k));
  }
  return cells;
}

function textColumn(name: string, cells: Cells, rules: CellRules, { delimiter }: Layout, commasElsewhere: boolean): Column {
  // 1.234 may be a thousand where semicolons suggest decimal commas, or where 850 stands beside it with no places.
  const besideHundreds = delimiter !== ',' && cells.values.some((value) => /^[1-9]\d\d$/.test(String(value)));
  return columnOfCells(name, cells, { ...rules, doubtPoint: commasElsewhere || delimiter === ';' || besideHundreds });
}

/** Row names are all different. If these are not, the header has simply lost a name, and no one can say which. */
function rowNamesWarning(first: Cells | undefined, layout: Layout): Warning {
  const found = `The header has ${layout.names.length - 1} names and the rows have ${layout.names.length} fields`;
  if (first !== undefined && !first.overflowed && first.values.length < first.codes.length) {
    const fix = `Add the missing name or quote any field that contains "${layout.delimiter}"; the "ragged" option cannot mend every row.`;
    throw badFile(`${found}, and the first field repeats, so it is not R's row names. ${fix}`, 'header');
  }
  return { code: 'ROW_NAMES', message: `${found}. The first field was taken to be row names, as R writes them.` };
}

/** Two stray quotation marks make one field of all the rows between them, which is valid CSV and rarely meant. */
function swallowedRowWarnings(name: string, cells: Cells | undefined, { delimiter, fewestFields }: Layout): Warning[] {
  if (cells === undefined || delimiter === ' ') return [];
  const code = cells.values.findIndex(
    (value) => /[\r\n]/.test(String(value)) && String(value).split(delimiter, fewestFields).length === fewestFields,
  );
  if (code < 0) return [];
  const found = `Row ${cells.codes.indexOf(code) + 1} of column "${name}" is a quoted field that seems to contain other rows`;
  return [
    {
      code: 'QUOTED_ROWS',
      message: `${found}: ${quoteList([tidy(String(cells.values[code]))])}. Check for a stray quotation mark.`,
    },
  ];
}
