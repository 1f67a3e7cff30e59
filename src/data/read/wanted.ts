/** Reading only some of a file's columns. */
import { isClue } from '../meaning/clues';
import type { Column } from '../table';
import type { ReadSettings } from './options';
import { tidy } from './spelling';

/** Holds the place of a column that was not asked for, so that messages can still offer its name. */
export interface UnreadColumn {
  type: 'unread';
  name: string;
  rows: number;
}

export type FileColumn = Column | UnreadColumn;

export function unreadColumn(name: string, rows: number): UnreadColumn {
  return { type: 'unread', name, rows };
}

/** Whether to read a column, by the name that the file gives it. Those that may be renamed to a wanted name are read too. */
export function columnFilter({ columns, clues }: ReadSettings): (name: string) => boolean {
  if (columns === undefined) return () => true;
  const wanted = new Set(
    columns.map(tidy).flatMap((name) => [name, name.replace(/_\d+$/, ''), name.replace(/^column\d+(_\d+)?$/, '')]),
  );
  return (name) => wanted.has(tidy(name)) || (clues === true && isClue(name));
}
