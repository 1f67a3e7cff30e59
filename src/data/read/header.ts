/** Finds the row of column names among the first rows of a text file or a worksheet. */
import { counted, MultisiteError, quoteList, type Warning } from '../../errors';
import { badFile } from './bad-file';
import { looksMissing, parseNumber } from './spelling';

/** A row that is not blank, with its cells tidied. */
export interface SampleRow {
  line: number;
  cells: string[];
}

export const SAMPLE_ROWS = 200;

export function isNumeric(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell)) || !Number.isNaN(parseNumber(cell, ','));
}

function filled({ cells }: SampleRow): number {
  return cells.filter((cell) => cell !== '').length;
}

/** The number of cells up to the last that holds something. */
export function extent(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

/** The commonest number of cells in a row; of equally common ones, the later. */
export function usualWidth(rows: readonly SampleRow[]): number {
  const counts = new Map<number, number>();
  let best = 0;
  for (const { cells } of rows) {
    const count = (counts.get(cells.length) ?? 0) + 1;
    counts.set(cells.length, count);
    if (count >= (counts.get(best) ?? 0)) best = cells.length;
  }
  return best;
}

/** The index of the row most likely to be the header: the first, unless it is a title or a note. */
export function guessHeader(rows: readonly SampleRow[]): number {
  const body = rows.slice(rows.length >> 1);
  const width = usualWidth(body);
  const typical = body.map(filled).sort((a, b) => a - b)[body.length >> 1];
  const isSparse = (row: SampleRow): boolean => filled(row) <= typical / 2;
  const isWords = (row: SampleRow): boolean => !row.cells.some((cell) => isNumeric(cell) || looksMissing(cell));

  let header = Math.max(
    0,
    rows.findIndex((row) => !isSparse(row)),
  );
  // Names stand out only above numbers. There, a later row of words that fits better is the real header.
  if (body.filter((row) => row.cells.some(isNumeric)).length > body.length / 2) {
    for (let next = header + 1; next < rows.length - 1; next++) {
      const [current, row] = [rows[header], rows[next]];
      if (isSparse(row) || Math.abs(row.cells.length - width) > 1) continue;
      if (!isWords(row)) {
        if (row.cells.length === width) break;
        continue;
      }
      const setApart = (row.line > rows[next - 1].line + 1 || current.cells[0].startsWith('#')) && filled(row) >= filled(current);
      if (filled(row) > filled(current) || extent(current.cells) > width || setApart) header = next;
    }
  }
  // A row of numbers is data, so what looked like a title was a header with too few names.
  const numbers = rows[header].cells.filter(isNumeric).length;
  return header > 0 && numbers > filled(rows[header]) / 2 ? header - 1 : header;
}

/** The header among `rows`, which start at the line that the `header` option gives, if it gives one. */
export function findHeader(rows: readonly SampleRow[], option: number | undefined, warnings: Warning[]): SampleRow | undefined {
  if (option && rows[0]?.line !== option) {
    throw new MultisiteError(
      'BAD_OPTION',
      `Option "header" is ${option}, but there are no names on that line of the file.`,
      'header',
    );
  }
  if (rows.length === 0) throw badFile('The file is empty.');
  if (option !== undefined) return option === 0 ? undefined : rows[0];

  const index = guessHeader(rows);
  const header = rows[index];
  if (header.cells.some(isNumeric) && header.cells.every((cell) => cell === '' || isNumeric(cell) || looksMissing(cell))) {
    const fix = 'Set the "header" option to the line that has them, or to 0 to call the columns column1, column2 and so on.';
    throw badFile(`Line ${header.line} holds numbers where the column names should be. ${fix}`, 'header');
  }
  if (index > 0) {
    const skipped = `${counted(index, 'line')} above it, starting ${quoteList([rows[0].cells.join(' ').trim()])}`;
    const message = `Took line ${header.line} as the header and skipped ${skipped}. If that is wrong, set the "header" option.`;
    warnings.push({ code: 'TITLE_SKIPPED', message });
  }
  return header;
}
