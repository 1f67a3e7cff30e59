/** One person on several rows would be counted as several people. */
import { counted, grouped, quoteList, type Warning } from '../../errors';
import { dot } from '../../math/arrays';
import { codedCategories } from '../column/categories';
import { levelCounts } from '../column/rows';
import type { Column, Table } from '../table';
import { cluesIn, isNamedAs } from './clues';
import { findCopies } from './equal-rows';
import { areEqual, findRepeats, keyOf, multiplicities, someRows, someValues } from './keys';

export interface People {
  table: Table;
  /** The rows that are analysed. */
  rows: Int32Array;
  /** The column that the user says tells people apart. */
  id: Column | null;
  /** Sites and the like, in each of which ids may start again. */
  groups: Column[];
  cluster: Column | null;
  arm: Column | null;
  /** What was measured. */
  measures: Column[];
  /** Columns that the user has given another meaning. */
  taken: Column[];
}

const MOST_EVENTS = 50;
const NEARLY_ALL = 0.9;

const KEEP_ONE = 'Keep one row for each person';
const IF_DIFFERENT = 'If the rows are different people, name a column that tells them apart in the "id" option.';

function warning(evidence: string, ...advice: string[]): Warning[] {
  const harm = 'Each row was counted as a different person, which overstates the sample and can make chance look like a finding.';
  return [{ code: 'REPEATED_PEOPLE', message: [`${evidence}.`, harm, ...advice].join(' ') }];
}

function pickOne({ name }: Column): string {
  return `${KEEP_ONE}: pick one value of "${name}" with the "where" option.`;
}

function stackedCopies({ table, rows, taken }: People): Warning[] {
  for (const column of cluesIn(table, 'copy')) {
    if (taken.includes(column) || someValues(keyOf(column), rows, 2).length < 2) continue;
    const { codes, levels, numbers } = codedCategories(column);
    const sizes = levelCounts(codes, levels.length).filter((_, code) => numbers[code] !== 0);
    if (sizes.length < 2 || sizes[0] < 2 || sizes.some((size) => size !== sizes[0])) continue;
    const evidence = `Column "${column.name}" seems to number ${sizes.length} imputed copies of the same ${grouped(sizes[0])} people`;
    return warning(evidence, `To pool the copies, give "${column.name}" as the "imputation" option.`);
  }
  return [];
}

interface IdRepeats {
  people: number;
  rows: number;
  /** The share of a person's later rows that agree with their first in this column. */
  agreement(column: Column): number;
  /** Whether this column has another value in each of a person's rows. */
  tellsApart(column: Column): boolean;
}

function ascends(key: Float64Array, rows: Int32Array): boolean {
  for (let i = 1; i < rows.length; i++) if (!(key[rows[i]] > key[rows[i - 1]])) return false;
  return true;
}

/** Null if no id occurs twice in one group, or if the id is only another name for the cluster. */
function repeatsOf(id: Column, { rows: all, groups, cluster }: People): IdRepeats | null {
  const key = keyOf(id);
  if (ascends(key, all)) return null;
  const rows = someRows(all, (row) => !Number.isNaN(key[row]));
  const scope = [...groups, ...(cluster ? [cluster] : [])].map(keyOf);
  const { firsts, distinct } = findRepeats([key, ...scope], rows);
  if (distinct === rows.length || (cluster && distinct === findRepeats(scope, rows).distinct)) return null;
  const agreement = (column: Column): number => {
    const keys = [keyOf(column)];
    const agreeing = someRows(rows, (row, i) => firsts[i] !== i && areEqual(keys, row, rows[firsts[i]]));
    return agreeing.length / (rows.length - distinct);
  };
  const tellsApart = (column: Column): boolean =>
    findRepeats([key, ...scope, keyOf(column)], rows).distinct - distinct >= NEARLY_ALL * (rows.length - distinct);
  return { people: distinct, rows: rows.length, agreement, tellsApart };
}

/** An id may also start again in groups that nobody has named, but then its rows have little else in common. */
function areSamePeople({ agreement }: IdRepeats, event: Column | undefined, { arm, measures }: People): boolean {
  // In a crossover, one person has both arms. A wave may be one of recruitment.
  if (event && !(arm && /wave/i.test(event.name))) return true;
  if (arm) return agreement(arm) >= NEARLY_ALL;
  const others = measures.filter((column) => !isNamedAs('id', column));
  return others.filter((column) => agreement(column) >= NEARLY_ALL).length >= others.length / 2;
}

function repeatedIds(id: Column, people: People): Warning[] {
  const repeats = repeatsOf(id, people);
  if (!repeats) return [];
  const event = cluesIn(people.table, 'event').find(repeats.tellsApart);
  if (!people.id && !areSamePeople(repeats, event, people)) return [];
  const evidence = `Column "${id.name}" has only ${counted(repeats.people, 'person', 'people')} on ${counted(repeats.rows, 'row')}`;
  const fix = event ? pickOne(event) : `${KEEP_ONE}, and check any merge that made the file.`;
  return warning(evidence, fix, ...(people.id ? [] : [IF_DIFFERENT]));
}

/** With no id to go by, a long file shows in its events: REDCap's own, or any that every site and arm has equally often. */
function repeatedEvents({ table, rows, groups, arm, taken }: People): Warning[] {
  for (const column of cluesIn(table, 'event')) {
    const key = keyOf(column);
    const events = someValues(key, rows, MOST_EVENTS);
    if (taken.includes(column) || events.length < 2 || events.length === MOST_EVENTS) continue;
    const isLong = (): boolean => {
      if (column.type === 'text' && /^redcap/i.test(column.name))
        return new Set(events.map((code) => column.levels[code].replace(/_arm_\d+$| \(Arm \d+.*$/, ''))).size > 1;
      if (!arm) return false;
      const cell = [...groups, arm].map(keyOf);
      const sizes = multiplicities(findRepeats(cell, rows));
      const counts = multiplicities(findRepeats([...cell, key], rows));
      // The squares of a cell's parts sum to the least when the parts are equal.
      return events.length * dot(counts, counts) === dot(sizes, sizes);
    };
    if (isLong())
      return warning(
        `Column "${column.name}" seems to list ${events.length} occasions for the same people`,
        pickOne(column),
        IF_DIFFERENT,
      );
  }
  return [];
}

function copiedRows({ rows, groups, arm, measures }: People): Warning[] {
  const copies = findCopies(measures.map(keyOf), groups.map(keyOf), arm && keyOf(arm), rows);
  if (!copies) return [];
  const names = quoteList([...groups, ...(arm ? [arm] : []), ...measures].map(({ name }) => name));
  const evidence = copies.times
    ? `The rows come in sets of ${copies.times} that are equal in ${names}`
    : `Far more rows are equal in ${names} than chance would explain`;
  return warning(evidence, `${KEEP_ONE}, and check any merge that made the file.`, IF_DIFFERENT);
}

export function repeatedPeopleWarnings(people: People): Warning[] {
  const { table, rows, id, cluster, taken } = people;
  const isClustered = cluster !== null && (id ? id === cluster : isNamedAs('id', cluster) || isNamedAs('person', cluster));
  const idWarnings = id && !isClustered ? repeatedIds(id, people) : [];
  if (id && !isClustered && idWarnings.length === 0) return [];
  const stacked = stackedCopies(people);
  // Errors that take each person as a cluster allow for their several rows.
  if (stacked.length > 0 || isClustered) return stacked;
  if (id) return idWarnings;

  const ids = cluesIn(table, 'id', 'person').filter((column) => {
    const fewest = isNamedAs('id', column) ? 3 : 12;
    return !taken.includes(column) && someValues(keyOf(column), rows, fewest).length === fewest;
  });
  if (ids.length > 0) return ids.flatMap((column) => repeatedIds(column, people)).slice(0, 1);
  const events = repeatedEvents(people);
  // What is measured on a whole cluster is rightly equal in its rows.
  return events.length > 0 || cluster ? events : copiedRows(people);
}
