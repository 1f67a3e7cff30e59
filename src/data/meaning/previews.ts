/** A survey tool exports its author's trial runs among the answers. */
import { counted, quoteList, type Warning } from '../../errors';
import type { Table } from '../table';
import { cluesIn, previewMarks } from './clues';
import { keyOf } from './keys';

export function previewWarnings(table: Table, keep: Uint8Array): Warning[] {
  for (const column of cluesIn(table, 'channel')) {
    const key = keyOf(column);
    const found = previewMarks(column)
      .map(({ stored, shown }) => ({
        shown,
        rows: key.reduce((count, value, row) => count + (value === stored ? keep[row] : 0), 0),
      }))
      .filter(({ rows }) => rows > 0);
    if (found.length === 0) continue;
    const marks = found.map(({ shown }) => shown);
    const rows = counted(
      found.reduce((total, each) => total + each.rows, 0),
      'row',
    );
    const message =
      `Column "${column.name}" marks ${rows} as a preview or test of the survey (${quoteList(marks)}), but those were counted as people. ` +
      `To leave them out, set the "where" option to "${column.name}!=${marks.join('|')}".`;
    return [{ code: 'PREVIEW_ROWS', message }];
  }
  return [];
}
