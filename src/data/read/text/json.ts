/** JSON and JSON Lines: rows, columns, and the layouts that pandas and web services wrap them in. */
import { MultisiteError } from '../../../errors';
import { checkBytes, checkShape, LIMITS } from '../../limits';
import type { Column } from '../../table';
import { badFile } from '../bad-file';
import { type CellRules, cellRules } from '../cells';
import type { ReadSettings } from '../options';
import { isIdentifier, tidy } from '../spelling';
import { columnOfValues, columnsOfLists, columnsOfRows, isRecord } from '../values';

export function readJson(bytes: Uint8Array, options: ReadSettings): Column[] {
  checkBytes(bytes.length, 'The JSON file', LIMITS.documentBytes);
  const data = parse(protectNumbers(new TextDecoder().decode(bytes)));
  try {
    return columnsOf(data, cellRules(options, true)).map((column) => ({ ...column, name: tidy(column.name) }));
  } catch (error) {
    throw error instanceof MultisiteError && error.code === 'BAD_VALUE'
      ? badFile(`The JSON is not a table. ${error.message}`)
      : error;
  }
}

/** Quotes long ids, which `JSON.parse` would round, and the NaN and Infinity that Python writes. */
function protectNumbers(text: string): string {
  if (!/[^.\d]\d{16}|NaN|Infinity/.test(text)) return text;
  let inString = false;
  return text.replace(/\\.|"|-?(?:\d[\d.eE+-]*|Infinity|NaN)/g, (token) => {
    if (token === '"') inString = !inString;
    if (inString || token === '"') return token;
    if (token.endsWith('NaN')) return 'null';
    return token.endsWith('Infinity') || isIdentifier(token) ? `"${token}"` : token;
  });
}

function parse(text: string): unknown {
  let failure: unknown;
  try {
    return JSON.parse(text);
  } catch (error) {
    failure = error;
  }
  const rows: unknown[] = [];
  const lines = text.split(/\r\n?|\n/, 2 * LIMITS.rows + 2);
  for (const [index, line] of lines.entries()) {
    try {
      if (line.trim() !== '') rows.push(JSON.parse(line));
    } catch (error) {
      const [where, cause] = rows.length === 0 ? ['The file', failure] : [`Line ${index + 1}`, error];
      const detail = (cause instanceof Error ? cause.message : '').replace(/\s+/g, ' ');
      throw badFile(`${where} is not valid JSON (${detail}). Check that the file is complete.`);
    }
  }
  checkShape(Math.max(rows.length, lines.length / 2), 0);
  return rows;
}

function columnsOf(data: unknown, rules: CellRules): Column[] {
  if (Array.isArray(data))
    return Array.isArray(data[0]) ? columnsOfGrid(data[0], data.slice(1), rules) : columnsOfRows(data, rules);
  if (!isRecord(data)) throw badFile('The JSON is not a table. It must be an array of rows or an object of columns.');
  if (Array.isArray(data.columns) && Array.isArray(data.data) && Array.isArray(data.data[0]))
    return columnsOfGrid(data.columns, data.data, rules);

  const values = Object.values(data);
  const lists = values.filter(Array.isArray);
  if (lists.length === 1 && isRecord(lists[0][0])) return columnsOfRows(lists[0], rules);
  if (lists.length > 0) return columnsOfLists(data, rules);
  if (!values.every(isRecord)) return columnsOfRows([data], rules);

  // An object of objects is keyed by column and then by row number, as pandas writes by default, or the other way round.
  if (Object.keys(data).every((key) => /^\d+$/.test(key))) return columnsOfRows(values, rules);
  const index = [...new Set(values.flatMap((column) => Object.keys(column)))];
  checkShape(index.length, values.length);
  return Object.keys(data).map((name, k) => {
    const column = index.map((key) => (Object.hasOwn(values[k], key) ? values[k][key] : null));
    return columnOfValues(name, column, rules);
  });
}

function columnsOfGrid(names: unknown[], rows: unknown[], rules: CellRules): Column[] {
  checkShape(rows.length, names.length);
  if (!names.every((name) => typeof name === 'string'))
    throw badFile('The JSON is not a table. Its first row must be the column names.');
  const grid = rows.map((row, index): unknown[] => {
    if (Array.isArray(row) && row.length === names.length) return row;
    throw badFile(`The JSON is not a table. Row ${index + 1} does not have one value for each of the ${names.length} columns.`);
  });
  return names.map((name, k) =>
    columnOfValues(
      name,
      grid.map((row) => row[k]),
      rules,
    ),
  );
}
