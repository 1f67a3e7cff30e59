import { quoteList, type Warning } from '../../errors';
import type { Column, Table } from '../table';
import type { ReadOptions } from './options';

export function rowCount(column: Column): number {
  return column.type === 'number' ? column.values.length : column.codes.length;
}

function isEmpty(column: Column): boolean {
  return (
    column.problem === undefined && (column.type === 'number' ? column.values.every(Number.isNaN) : column.levels.length === 0)
  );
}

/** The name given to an unnamed column, from its position. */
export function positionName(index: number): string {
  return `column${index + 1}`;
}

/** Makes a table of freshly read columns: drops those with no name and no values, and gives the rest distinct names. */
export function assemble(read: Column[], options: ReadOptions, warnings: Warning[] = []): Table {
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

  const columns: Column[] = [];
  const firstNamed = new Map<string, Column>();
  const repeated = new Set<string>();
  for (const [index, column] of read.entries()) {
    if (column.name === '' && isEmpty(column)) continue;
    columns.push(column);
    if (column.name === '') column.name = freeName(positionName(index));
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
    first.problem = column.problem = { code: 'BAD_FILE', message, option: 'duplicates' };
  }
  if (repeated.size > 0) {
    const message = `Duplicate column names: ${quoteList([...repeated])}. To use those columns, set the "duplicates" option to "rename".`;
    warnings.push({ code: 'DUPLICATE_HEADER', message });
  }
  return { kind: 'table', rows: read.length > 0 ? rowCount(read[0]) : 0, columns, warnings };
}
