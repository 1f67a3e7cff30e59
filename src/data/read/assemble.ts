import { quoteList, type Warning } from '../../errors';
import { isClue } from '../meaning/clues';
import type { Column, Table } from '../table';
import type { ReadSettings } from './options';
import { tidy } from './spelling';
import type { FileColumn } from './wanted';

function rowCount(column: FileColumn): number {
  if (column.type === 'unread') return column.rows;
  return column.type === 'number' ? column.values.length : column.codes.length;
}

function isEmpty(column: FileColumn): boolean {
  if (column.type === 'unread') return true;
  return (
    column.problem === undefined && (column.type === 'number' ? column.values.every(Number.isNaN) : column.levels.length === 0)
  );
}

/** The name given to an unnamed column, from its position. */
function positionName(index: number): string {
  return `column${index + 1}`;
}

/** A double keeps about 16 digits, so longer ids that were stored as numbers may have merged before we saw them. */
function roundedIdWarnings(column: Column): Warning[] {
  const first = column.type === 'number' ? column.values.find((value) => !Number.isNaN(value)) : undefined;
  if (first === undefined || first <= Number.MAX_SAFE_INTEGER || first > 1e30) return [];
  const message = `Column "${column.name}" has numbers such as ${first}, too long to be exact. If they are ids, store them as text.`;
  return [{ code: 'ROUNDED_IDS', message }];
}

export const TOTAL = /^((grand )?totals?|sum|mean|average):?$/i;

export function totalRowWarning(name: string, label: string): Warning {
  const message = `The last row has "${label}" in column "${name}" and was read as data. If it is a summary, delete it.`;
  return { code: 'TOTAL_ROW', message };
}

/** A spreadsheet's last row is sometimes a sum, which would otherwise pass for one more person. */
export function totalRowWarnings({ columns, rows, allNames }: Table): Warning[] {
  return columns.slice(0, 2).flatMap((column) => {
    if (column.type !== 'text' || (allNames && !allNames.slice(0, 2).includes(column.name))) return [];
    const code = column.codes[rows - 1];
    const label = column.levels[code] ?? '';
    return TOTAL.test(label) && column.codes.indexOf(code) === rows - 1 ? [totalRowWarning(column.name, label)] : [];
  });
}

/** Makes a table of freshly read columns: drops those with no name and no values, and gives the rest distinct names. */
export function assemble(read: FileColumn[], options: ReadSettings, warnings: Warning[] = []): Table {
  const taken = new Set(read.map((column) => column.name));
  const nextSuffix = new Map<string, number>();
  const freeName = (base: string): string => {
    let name = base;
    let suffix = nextSuffix.get(base) ?? 2;
    while (taken.has(name)) name = `${base}_${suffix++}`;
    nextSuffix.set(base, suffix);
    taken.add(name);
    return name;
  };

  const columns: FileColumn[] = [];
  const firstNamed = new Map<string, FileColumn>();
  const repeated = new Set<string>();
  for (const [index, column] of read.entries()) {
    if (column.name === '' && isEmpty(column)) continue;
    columns.push(column);
    if (column.name === '') column.name = freeName(positionName(index));
    if (column.type !== 'unread') column.warnings.push(...roundedIdWarnings(column));
    const first = firstNamed.get(column.name);
    if (first === undefined) {
      firstNamed.set(column.name, column);
      continue;
    }
    column.name = freeName(first.name);
    if (options.duplicates === 'rename') continue;
    repeated.add(first.name);
    const fix = `Rename one, or set the "duplicates" option to "rename" to call them ${quoteList([first.name, column.name])}.`;
    const message = `The header has a duplicate: more than one column is called "${first.name}". ${fix}`;
    for (const each of [first, column])
      if (each.type !== 'unread') each.problem = { code: 'BAD_FILE', message, option: 'duplicates' };
  }
  if (repeated.size > 0) {
    const message = `Duplicate column names: ${quoteList([...repeated])}. To use those columns, set the "duplicates" option to "rename".`;
    warnings.push({ code: 'DUPLICATE_HEADER', message });
  }
  const rows = read.length > 0 ? rowCount(read[0]) : 0;
  const table: Table = { kind: 'table', rows, columns: columns.filter((column) => column.type !== 'unread'), warnings };
  if (options.columns !== undefined) table.allNames = columns.map(({ name }) => name);
  return table;
}

/** A reader may read more than it was asked for. `clues` keeps the columns that say what a row is, too. */
export function keepOnly(table: Table, names: string[] | undefined, clues = false): Table {
  if (names === undefined) return table;
  const wanted = new Set(names.map(tidy));
  return { ...table, columns: table.columns.filter(({ name }) => wanted.has(tidy(name)) || (clues && isClue(name))) };
}
