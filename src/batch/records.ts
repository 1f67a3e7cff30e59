// The output file: JSON Lines, one line for each job.
import {
  appendFileSync,
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { version } from '../../package.json';
import { MultisiteError } from '../errors';
import { FORMAT_VERSION, refuseNewer } from '../format-version';
import type { Job, Outcome } from './job';
import { fileFault } from './sources';

export type JobRecord = {
  kind: 'batchJob';
  formatVersion: number;
  /** Of the package that ran the job. */
  version: string;
  job: Job;
  /** SHA-256 of the data; null if it could not be read. */
  dataHash: string | null;
} & Outcome;

const OPENING = '{"kind":"batchJob"';

export function toRecord(job: Job, dataHash: string | null, outcome: Outcome): JobRecord {
  return { kind: 'batchJob', formatVersion: FORMAT_VERSION, version, job, dataHash, ...outcome };
}

function parseLine(line: string, path: string): JobRecord | undefined {
  let record: JobRecord | null;
  try {
    record = JSON.parse(line);
  } catch {
    return undefined;
  }
  if (record?.kind !== 'batchJob') return undefined;
  refuseNewer(record.formatVersion, `"${path}"`);
  const { job, result, error, formatVersion } = record;
  return formatVersion === FORMAT_VERSION && job?.read && job.subgroup && job.options && (result || error) ? record : undefined;
}

function readIfPresent(path: string): Buffer {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile())
      throw new MultisiteError('BAD_FILE', `The output "${path}" must be an ordinary file.`, 'output');
    return stats ? readFileSync(path) : Buffer.alloc(0);
  } catch (error) {
    throw fileFault('read', path, error);
  }
}

/** A last line that was cut short is `torn`. Any other line that is not ours is refused, lest someone's file be replaced. */
export function readRecords(path: string): { records: JobRecord[]; torn: boolean } {
  const bytes = readIfPresent(path);
  const records: JobRecord[] = [];
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const end = bytes.indexOf('\n', start);
    const line = bytes.toString('utf8', start, end < 0 ? bytes.length : end).trim();
    start = end < 0 ? bytes.length : end + 1;
    if (line === '') continue;
    const record = parseLine(line, path);
    // After a power cut, the end of a file can read as zeros.
    const opening = line.slice(0, OPENING.length).replace(/\0+$/, '');
    if (record) records.push(record);
    else if (end < 0 && OPENING.startsWith(opening) && (opening || number > 1)) return { records, torn: true };
    else {
      const fix = records.length > 0 ? 'Delete that line to have its job run again' : 'Choose another name for the output';
      const message = `Line ${number} of "${path}" is not the result of a batch job, so the file was left as it is. ${fix}.`;
      throw new MultisiteError('BAD_FILE', message, 'output');
    }
  }
  return { records, torn: false };
}

function lineOf(record: JobRecord): string {
  return `${JSON.stringify(record)}\n`;
}

export function appendRecord(path: string, record: JobRecord): void {
  try {
    appendFileSync(path, lineOf(record));
  } catch (error) {
    throw fileFault('write', path, error);
  }
}

/** A kill leaves either the old file or the new one. */
export function replaceRecords(path: string, records: JobRecord[]): void {
  const present = existsSync(path);
  const place = present ? realpathSync(path) : path;
  const draft = `${place}.${process.pid}.tmp`;
  try {
    const file = openSync(draft, 'w', present ? statSync(place).mode : undefined);
    try {
      for (const record of records) appendFileSync(file, lineOf(record));
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    renameSync(draft, place);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw fileFault('write', path, error);
  }
}
