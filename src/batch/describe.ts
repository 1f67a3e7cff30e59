// What a batch tells its reader, for the terminal and the page alike.
import { counted, quoteList, type Remark } from '../errors';
import { formatFor, formatLevel, formatP } from '../report/numbers';
import { count, interval, intervalHeading, label, number, type ReportTable, table } from '../report/table';
import { type BatchRow, groupBy, rowsBy } from './combine';
import type { BatchSummary, JobSummary } from './summary';

/** A longer family is laid out in parts, each with its own headings. */
const TABLE_ROWS = 1000;

export interface BatchDescription {
  opening: string;
  /** One for each family of tests, made as it is asked for. */
  tables: Iterable<ReportTable>;
  notes: string[];
  warnings: Remark[];
  failures: Remark[];
}

function* familyTables({ jobs, table: { row } }: BatchSummary, family: string, indices: number[]): Generator<ReportTable> {
  const mixed = indices.some((index) => !family.endsWith(`: ${row(index).effect}`));
  const format = { of: ({ se }: BatchRow) => formatFor([se]) };
  const nameOf = ({ job, effect }: BatchRow): string =>
    `${jobs[job].job.name}${mixed ? `: ${effect}` : ''}${jobs[job].warnings.length > 0 ? ' (!)' : ''}`;
  const levelOf = ({ job }: BatchRow): number => jobs[job].level ?? 0.95;
  for (let from = 0; from < indices.length; from += TABLE_ROWS) {
    const rows = indices.slice(from, from + TABLE_ROWS).map(row);
    const oneLevel = rows.every((each) => levelOf(each) === levelOf(rows[0]));
    const title = `${family} (${counted(rows[0].tests, 'test')})${from > 0 ? ', continued' : ''}`;
    yield table({ name: 'effects', title }, rows, [
      label('job', 'Job', nameOf),
      count('people', 'People', ({ job }) => jobs[job].people),
      count('sites', 'Sites', ({ job }) => jobs[job].sites),
      number('estimate', 'Estimate', ({ estimate }) => estimate, format),
      number('se', 'Standard error', ({ se }) => se, format),
      !oneLevel && number('level', 'Level', levelOf, (level) => formatLevel(level ?? 0)),
      interval('', oneLevel ? intervalHeading(levelOf(rows[0])) : 'Interval', (each) => each.interval, format),
      number('pValue', 'p-value', ({ pValue }) => pValue, formatP),
      number('holm', 'Holm', ({ holm }) => holm, formatP),
      number('benjaminiHochberg', 'BH', ({ benjaminiHochberg }) => benjaminiHochberg, formatP),
    ]);
  }
}

function* tablesOf(batch: BatchSummary): Generator<ReportTable> {
  for (const [family, indices] of rowsBy(batch.table, 'family')) yield* familyTables(batch, family, indices);
}

/** Each message once, with the jobs that it concerns. */
function gather(jobs: JobSummary[], notesOf: (job: JobSummary) => Remark[]): Remark[] {
  const notes = jobs.flatMap((each) => notesOf(each).map((note) => ({ note, name: each.job.name })));
  return [...groupBy(notes, ({ note }) => note.message)].map(([message, those]) => {
    const names = those.map(({ name }) => name);
    return { code: those[0].note.code, message: `${quoteList(names, 4)}: ${message}` };
  });
}

export function describeBatch(batch: BatchSummary): BatchDescription {
  const { jobs, counts } = batch;
  const untabled = jobs.filter(({ error, terms }) => !error && terms.length === 0).map(({ job }) => job.name);
  const adjusted =
    'Holm and BH (Benjamini-Hochberg) are p-values adjusted for the number of tests in their table. Intervals are not adjusted.';
  return {
    opening: `${counted(jobs.length, 'job')}: ${counts.computed} computed, ${counts.reused} from an earlier run, ${counts.failed} failed.`,
    tables: tablesOf(batch),
    notes: [
      batch.table.length > 0 && adjusted,
      untabled.length > 0 && `These jobs test no effect, so see their full results: ${quoteList(untabled)}.`,
    ].filter((note) => note !== false),
    warnings: [...batch.warnings, ...gather(jobs, ({ warnings }) => warnings)],
    failures: gather(jobs, ({ error }) => (error ? [{ code: error.code ?? 'JOBS_FAILED', message: error.message }] : [])),
  };
}
