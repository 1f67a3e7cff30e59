/** The cells of one worksheet. */
import { checkShape } from '../../limits';
import { damaged } from '../bad-file';
import { dateText } from '../values';
import { stringCollector, unescapeText, type Workbook } from './xlsx-workbook';
import { walkXml } from './xml';

export type CellValue = string | number | undefined;

export interface Sheet {
  /** Excel's number for each row that has anything in it. */
  lines: number[];
  /** By column, then by position in `lines`. */
  columns: CellValue[][];
  /** Cells merged down a column, from one of Excel's row numbers to another. */
  merges: { column: number; top: number; bottom: number }[];
}

interface RawCell {
  type?: string;
  style?: string;
  value?: string;
  formula?: string;
}

export function readSheet(xml: Uint8Array, workbook: Workbook): Sheet {
  const sheet: Sheet = { lines: [], columns: [], merges: [] };
  const { lines, columns } = sheet;
  const inline: string[] = [];
  const inlineStrings = stringCollector(inline);
  let line = 0;
  let column = -1;
  let cell: RawCell = {};

  const store = (value: CellValue): void => {
    if (value === undefined || (typeof value === 'string' && value.trim() === '')) return;
    if (column < 0 || !(line >= (lines.at(-1) ?? 1))) throw damaged('Excel', 'its cells are out of order');
    if (lines.at(-1) !== line) lines.push(line);
    checkShape(lines.length, Math.max(columns.length, column + 1));
    while (columns.length <= column) columns.push([]);
    columns[column][lines.length - 1] = value;
  };

  walkXml(xml, {
    open(tag, attribute) {
      if (tag === 'c') {
        const reference = attribute('r');
        column = reference === undefined ? column + 1 : address(reference).column;
        cell = { type: attribute('t'), style: attribute('s') };
      } else if (tag === 'row') {
        line = Number(attribute('r') ?? line + 1);
        column = -1;
      } else if (tag === 'mergeCell') {
        const [from, to = from] = (attribute('ref') ?? '').split(':').map(address);
        if (to.line > from.line) sheet.merges.push({ column: from.column, top: from.line, bottom: to.line });
      } else inlineStrings.open(tag, attribute);
    },
    close(tag, text) {
      if (tag === 'v') cell.value = text;
      else if (tag === 'f') cell.formula = text;
      else if (tag === 'c') store(inline.pop() ?? cellValue(cell, workbook));
      else inlineStrings.close(tag, text);
    },
  });
  return sheet;
}

function address(reference: string): { column: number; line: number } {
  const match = /^\$?([A-Z]{1,3})\$?(\d{1,9})$/.exec(reference);
  if (match === null) throw damaged('Excel', 'a cell has no valid address');
  let column = 0;
  for (const letter of match[1]) column = column * 26 + letter.charCodeAt(0) - 64;
  return { column: column - 1, line: Number(match[2]) };
}

/** Errors, dates and formulas that were never calculated become text, so that among numbers they are reported. */
function cellValue({ type = 'n', style, value, formula }: RawCell, { strings, dateStyles, epoch }: Workbook): CellValue {
  if (!value) return formula === undefined || (type === 'str' && value === '') ? undefined : `=${formula}`;
  if (type === 's') {
    const text: string | undefined = strings[Number(value)];
    if (text === undefined) throw damaged('Excel', 'the text of a cell is missing');
    return text;
  }
  if (type === 'b') return value === '1' || value === 'true' ? 'TRUE' : 'FALSE';
  const number = Number(value);
  if (type !== 'n' || Number.isNaN(number)) return unescapeText(value);
  return dateStyles[Number(style ?? 0)] ? dateText(new Date(epoch + Math.round(number * 86_400) * 1000)) || '#DATE!' : number;
}
