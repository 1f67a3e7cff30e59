// Which of an earlier run's results still answer the jobs.
import { existsSync } from 'node:fs';
import { version } from '../../package.json';
import { counted, quoteList, type Warning } from '../errors';
import { keyOf } from './job';
import type { Planned } from './plan';
import { type JobRecord, readRecords, replaceRecords } from './records';

/** Where results go that no longer answer any job. They come back if the change is undone. */
function supersededPath(output: string): string {
  return `${output}.superseded`;
}

function identity({ job, dataHash }: Pick<Planned, 'job' | 'dataHash'>): string {
  return `${dataHash} ${keyOf(job)}`;
}

function byIdentity(records: JobRecord[]): Map<string, JobRecord> {
  return new Map(records.map((record) => [identity(record), record]));
}

function explain(stale: JobRecord[], planned: Planned[], place: string): Warning[] {
  const asked = new Set(planned.map(({ job }) => keyOf(job)));
  const files = stale.filter(({ job }) => asked.has(keyOf(job))).map(({ job }) => job.file);
  const moved = (count: number): string => `${counted(count, 'earlier result was', 'earlier results were')} moved to "${place}"`;
  const others = stale.length - files.length;
  return [
    files.length > 0 && {
      code: 'DATA_CHANGED',
      message: `The data in ${quoteList([...new Set(files)])} has changed, so ${moved(files.length)}.`,
    },
    others > 0 && { code: 'OPTIONS_CHANGED', message: `Jobs have been changed or removed, so ${moved(others)}.` },
  ].filter((warning) => warning !== false);
}

/** For each job, its earlier result if that still stands. The file is left holding only those. Failed jobs get another try. */
export function resume(output: string, planned: Planned[], warnings: Warning[]): (JobRecord | undefined)[] {
  const place = supersededPath(output);
  const { records, torn } = readRecords(output);
  const results = records.filter(({ result }) => result);
  const superseded = readRecords(place).records;
  // Deleting the output is how one asks for a fresh start.
  const known = byIdentity([...(existsSync(output) ? superseded : []), ...results]);
  const found = planned.map((each) => {
    const record = known.get(identity(each));
    return record && { ...record, job: each.job };
  });
  const kept = found.filter((record) => record !== undefined);
  const wanted = new Set(planned.map(identity));
  const stale = results.filter((record) => !wanted.has(identity(record)));
  if (stale.length > 0) replaceRecords(place, [...byIdentity([...superseded, ...stale]).values()]);
  replaceRecords(output, kept);

  if (torn) warnings.push({ code: 'TORN_LINE', message: `The last line of "${output}" was cut short, and was discarded.` });
  warnings.push(...explain(stale, planned, place));
  const older = kept.filter((record) => record.version !== version).length;
  if (older > 0) {
    const message = `${counted(older, 'result comes', 'results come')} from another version of multisite-trials. Delete "${output}" to compute everything with this one.`;
    warnings.push({ code: 'OTHER_VERSION', message });
  }
  return found;
}
