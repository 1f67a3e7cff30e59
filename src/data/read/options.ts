import * as v from 'valibot';
import { choice, columns, finiteSchema, integer, numbers } from '../../options/kinds';
import { type Given, type Kind, kind, optional, type Resolved, resolveOptions } from '../../options/option';

type Cell = string | number;

const cellSchema = v.union([v.string(), finiteSchema]);
const text: Kind<Cell, string> = kind('value', 'text', v.pipe(cellSchema, v.transform(String)));
const cells: Kind<Cell | readonly Cell[], string[]> = kind(
  'values',
  'a label or a number, or a list of them',
  v.pipe(
    v.union([cellSchema, v.array(cellSchema)]),
    v.transform((given) => [given].flat().map(String)),
  ) as v.GenericSchema<Cell | readonly Cell[], string[]>,
);

type Cells = Cell | readonly Cell[];
const codes: Kind<Cells | Readonly<Record<string, Cells>>, string[] | Record<string, string[]>> = {
  input: 'values',
  expects: `${cells.expects}, or an object that gives those for each column`,
  parse(given) {
    if (typeof given !== 'object' || Array.isArray(given)) return cells.parse(given as Cells);
    const entries = Object.entries(given).map(([name, each]) => [name, cells.parse(each)]);
    return given instanceof Map || given instanceof Set || entries.some(([, each]) => !each)
      ? undefined
      : Object.fromEntries(entries);
  },
};

export const readOptions = {
  delimiter: optional(text, 'what separates fields: one character, or comma, semicolon, tab, pipe or space'),
  decimal: optional(choice('.', ','), 'the decimal mark; the other one groups thousands'),
  encoding: optional(text, 'the text encoding, such as utf-8, utf-16le or windows-1252'),
  missing: optional(codes, 'more values that mean missing, such as -99 or refused; income=-99 for one column'),
  keep: optional(cells, 'labels that only look missing, such as a site called NA'),
  sheet: optional(
    kind('value', 'a name or a number', cellSchema),
    'the worksheet or data set to read, by name or position from 1',
  ),
  header: optional(integer(0, 1_000_000), 'the line that holds the column names, from 1; 0 if there is none'),
  skipLines: optional(
    numbers('line numbers from 1, or 0 for none', (lines) => lines.every((line) => Number.isInteger(line) && line >= 0)),
    'lines to leave out, by number, such as 2,3; by default, rows of questions or units under the header',
  ),
  columns: optional(columns, 'the columns to read; by default all'),
  duplicates: optional(choice('error', 'rename'), 'columns that share a name: error, or rename to x, x_2, ...'),
  ragged: optional(
    choice('error', 'fill', 'skip'),
    'rows with the wrong number of fields: error, fill short rows with missing values, or skip',
  ),
};

export type ReadOptions = Given<typeof readOptions>;

/** Checked, with only the options that were given. */
export type ReadSettings = { [Name in keyof typeof readOptions]?: NonNullable<Resolved<typeof readOptions>[Name]> } & {
  /** Whether to read, beside `columns`, those that say what a row is. */
  clues?: boolean;
};

export function checkReadOptions(options: unknown): ReadSettings {
  const resolved = resolveOptions('readTable', readOptions, options);
  return Object.fromEntries(Object.entries(resolved).filter(([, value]) => value !== null));
}
