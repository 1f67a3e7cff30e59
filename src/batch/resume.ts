// Which of an earlier run's results still answer the jobs.
import { existsSync } from 'node:fs';
import { version } from '../../package.json';
import { counted, quoteList, type Warning } from '../errors';
import { keyOf, type Planned } from './plan';
import { type Line, RecordFile } from './record-file';
import type { JobRecord } from './records';

/** A result that no longer answers any job. */
interface Stale {
  identity: string;
  line: Line;
  /** Its data file, if only that has changed. */
  changed: string | null;
}

function explain(stale: Stale[], place: string): Warning[] {
  const files = stale.flatMap(({ changed }) => changed ?? []);
  const moved = (count: number): string => `${counted(count, 'earlier result was', 'earlier results were')} moved to "${place}"`;
  const others = stale.length - files.length;
  const warnings: (Warning | false)[] = [
    files.length > 0 && {
      code: 'DATA_CHANGED',
      message: `The data in ${quoteList([...new Set(files)])} has changed, so ${moved(files.length)}.`,
    },
    others > 0 && { code: 'OPTIONS_CHANGED', message: `Jobs have been changed or removed, so ${moved(others)}.` },
  ];
  return warnings.filter((warning) => warning !== false);
}

/**
 * Hands `keep` each earlier result that still stands, and leaves the file holding only those. Failed jobs get another try.
 * Other results go to a second file, and come back if the change is undone.
 */
export async function resume(
  output: RecordFile,
  planned: Planned[],
  keep: (index: number, record: JobRecord) => void,
): Promise<{ lines: (Line | undefined)[]; warnings: Warning[] }> {
  const superseded = new RecordFile(`${output.path}.superseded`, output.signal);
  const wanted = new Map(planned.map(({ job }, index) => [keyOf(job), index]));
  /** `index` is the job that a record answers, if any. */
  const match = ({ job, dataHash }: JobRecord): { identity: string; asked: boolean; index?: number } => {
    const key = keyOf(job);
    const index = wanted.get(key);
    const asked = index !== undefined;
    return { identity: `${dataHash} ${key}`, asked, index: asked && planned[index].dataHash === dataHash ? index : undefined };
  };
  const lines: (Line | undefined)[] = planned.map(() => undefined);
  const stale: Stale[] = [];
  const older = new Set<number>();
  const adopt = (index: number, record: JobRecord, line: Line): void => {
    const { job } = planned[index];
    if (JSON.stringify(job) !== JSON.stringify(record.job)) line.job = job;
    if (record.version !== version) older.add(index);
    lines[index] = line;
    keep(index, { ...record, job });
  };

  try {
    for await (const { record, line } of output.scan()) {
      if (!record.result) continue;
      const { identity, asked, index } = match(record);
      if (index === undefined) stale.push({ identity, line, changed: asked ? record.job.file : null });
      else adopt(index, record, line);
    }
    // Deleting the output is how one asks for a fresh start.
    if (existsSync(output.path)) {
      const shelved = new Map<string, Line>();
      for await (const { record, line } of superseded.scan()) {
        const { identity, index } = match(record);
        shelved.set(identity, line);
        if (index !== undefined && lines[index] === undefined) adopt(index, record, line);
      }
      for (const { identity, line } of stale) shelved.set(identity, line);
      if (stale.length > 0) await superseded.replace([...shelved.values()]);
    }
    await output.replace(lines.filter((line) => line !== undefined));
  } finally {
    superseded.close();
  }

  const warnings: Warning[] = [];
  if (output.torn)
    warnings.push({ code: 'TORN_LINE', message: `The last line of "${output.path}" was cut short, and was discarded.` });
  warnings.push(...explain(stale, superseded.path));
  if (older.size > 0) {
    const message = `${counted(older.size, 'result comes', 'results come')} from another version of multisite-trials. Delete "${output.path}" to compute everything with this one.`;
    warnings.push({ code: 'OTHER_VERSION', message });
  }
  return { lines, warnings };
}
