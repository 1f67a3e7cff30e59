import { readFileSync } from 'node:fs';
import { strToU8, zipSync } from 'fflate';
import { type ReadOptions, readTable } from '../../src/data/read';
import type { Column, Table } from '../../src/data/table';
import { MultisiteError } from '../../src/errors';

export const FIXTURES = new URL('../fixtures/formats/', import.meta.url);

export function fixture(name: string): Uint8Array {
  return new Uint8Array(readFileSync(new URL(name, FIXTURES)));
}

export type Cell = string | number | null;

export function cellsOf(column: Column): Cell[] {
  if (column.type === 'number') return Array.from(column.values, (value) => (Number.isNaN(value) ? null : value));
  return Array.from(column.codes, (code) => column.levels[code] ?? null);
}

export function contents(table: Table): Record<string, Cell[]> {
  return Object.fromEntries(table.columns.map((column) => [column.name, cellsOf(column)]));
}

export async function read(source: string | Uint8Array, options?: ReadOptions): Promise<Record<string, Cell[]>> {
  return contents(await readTable(source, options));
}

export function warningCodes({ warnings }: Table | Column): string[] {
  return warnings.map(({ code }) => code);
}

/** The error that an action must end in. */
export async function refusal(action: () => unknown): Promise<MultisiteError> {
  try {
    await action();
  } catch (error) {
    if (error instanceof MultisiteError) return error;
    throw error;
  }
  throw new Error('Expected a MultisiteError.');
}

/** The smallest workbook around the XML of some rows. */
export function workbook(rows: string, level: 0 | 6 = 6): Uint8Array {
  const parts = {
    'xl/workbook.xml': strToU8('<workbook><sheets><sheet name="Data" r:id="a"/></sheets></workbook>'),
    'xl/_rels/workbook.xml.rels': strToU8('<Relationships><Relationship Id="a" Target="/xl/data.xml"/></Relationships>'),
    'xl/data.xml': strToU8(`<worksheet><sheetData>${rows}</sheetData></worksheet>`),
  };
  return zipSync(parts, { level, mtime: '2024-01-01' });
}
