import type { Column } from '../table';
import { type CellRules, Cells, columnOfCells, numberColumn } from './cells';
import { dateText } from './values';

const [MINUTE, DAY] = [60_000, 86_400_000];
const [FIRST, LAST] = [Date.parse('0001-01-01'), Date.parse('9999-12-31T23:59:59.999Z')];

/** What a format counts dates from, and in what unit, both in milliseconds. */
export interface Calendar {
  epoch: number;
  unit: number;
}

/** Dates as text, as a CSV file would have them. Numbers that are only formatted as dates, and cannot be any, stay numbers. */
export function dateColumn(
  name: string,
  values: Float64Array,
  { epoch, unit }: Calendar,
  rules: CellRules,
  spell: (date: Date) => string = dateText,
): Column {
  const column = numberColumn(name, values, rules);
  const cells = new Cells(values.length);
  const texts = new Map<number, string>();
  for (let row = 0; row < values.length && !cells.overflowed; row++) {
    const time = epoch + Math.round(column.values[row] * unit);
    if (Number.isNaN(time)) continue;
    if (time < FIRST || time > LAST) return column;
    const text = texts.get(time) ?? spell(new Date(time));
    texts.set(time, text);
    cells.set(row, text);
  }
  return columnOfCells(name, cells, rules);
}

/** Gives a zone's offset from UTC at any moment, as +02:00. Null for a zone that is not known. */
function offsetsIn(zone: string): ((date: Date) => string) | null {
  if (/^[+-]\d\d:\d\d$/.test(zone)) return () => zone;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
    return (date) => format.format(date).match(/[+-]\d\d:\d\d(:\d\d)?$/)?.[0] ?? '+00:00';
  } catch {
    return null;
  }
}

function localText(date: Date, offset: string): string {
  if (offset === '+00:00') return dateText(date);
  const [hours, minutes, seconds = 0] = offset.slice(1).split(':').map(Number);
  const shift = (offset[0] === '-' ? -1 : 1) * (60 * hours + minutes + seconds / 60) * MINUTE;
  return dateText(new Date(date.getTime() + Math.round(shift))).replace('Z', offset);
}

/** Midnight somewhere else is one time of day in UTC, or two with summer time. */
function areMidnightsElsewhere(values: Float64Array, unit: number): boolean {
  const times = new Set<number>();
  for (let row = 0; row < values.length && times.size <= 2; row++)
    if (!Number.isNaN(values[row])) times.add(((Math.round(values[row] * unit) % DAY) + DAY) % DAY);
  return times.size <= 2 && [...times].some(Boolean) && [...times].every((time) => time % (15 * MINUTE) === 0);
}

/** Moments since 1970, as the clocks of their own time zone showed them. */
export function instantColumn(
  name: string,
  values: Float64Array,
  { unit, zone }: { unit: number; zone?: string | null },
  rules: CellRules,
): Column {
  const calendar = { epoch: 0, unit };
  const offsetAt = zone ? offsetsIn(zone) : null;
  if (offsetAt) return dateColumn(name, values, calendar, rules, (date) => localText(date, offsetAt(date)));
  const column = dateColumn(name, values, calendar, rules);
  if (!areMidnightsElsewhere(values, unit)) return column;
  const message = `Column "${name}" seems to hold dates in a time zone that the file does not name. They are shown in UTC, which may be a day earlier. Save them as dates, with no time.`;
  return { ...column, warnings: [...column.warnings, { code: 'TIME_ZONE_UNKNOWN', message }] };
}
