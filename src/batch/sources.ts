// The data of a batch.
import { createHash } from 'node:crypto';
import { open, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { namesOf } from '../data/columns';
import { masked } from '../data/meaning/clues';
import { columnsNamed } from '../data/named';
import { keepOnly } from '../data/read/assemble';
import { readPath } from '../data/read/path';
import type { Table } from '../data/table';
import { type Data, toTable } from '../data/to-table';
import { MultisiteError } from '../errors';
import { ANALYSES } from '../methods/catalog';
import type { Job } from './job';
import { badBatch } from './spec';

type Place = Pick<Job, 'file' | 'read'>;

export function fileFault(verb: 'read' | 'write', path: string, error: unknown): unknown {
  const { syscall, message } = error as NodeJS.ErrnoException;
  // Node words it as "ENOENT: no such file or directory, open '/the/path'".
  return syscall ? new MultisiteError('BAD_FILE', `Cannot ${verb} "${path}": ${message.replace(/^\w+: |, .*$/gs, '')}.`) : error;
}

function hashTable({ columns }: Table): string {
  const hash = createHash('sha256');
  for (const column of columns) {
    const [words, values] = column.type === 'number' ? [column.labels, column.values] : [column.levels, column.codes];
    hash.update(JSON.stringify([column.name, column.type, values.length, words])).update(values);
    if (column.declared) hash.update(column.declared);
  }
  return hash.digest('hex');
}

async function hashFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  const file = await open(path);
  try {
    const chunk = Buffer.allocUnsafe(2 ** 20);
    for (let read = await file.read(chunk); read.bytesRead > 0; read = await file.read(chunk))
      hash.update(chunk.subarray(0, read.bytesRead));
    return hash.digest('hex');
  } finally {
    await file.close();
  }
}

export function columnsOfJobs(jobs: Job[]): string[] {
  const names = new Set<string>();
  for (const { analysis, options, subgroup } of jobs) {
    for (const name of [...Object.keys(subgroup), ...columnsNamed(ANALYSES[analysis].options, options)]) names.add(name);
  }
  return [...names];
}

/** Finds a job's `file` among the keys of `data`, or else under `directory`. */
export class Sources {
  /** By a file's name, size and times, so that it is hashed again only if it has been touched. */
  private readonly hashes = new Map<string, string>();

  constructor(
    private readonly directory: string,
    private readonly data: Record<string, Data>,
  ) {}

  /** SHA-256, of a file's bytes or of a table's columns. */
  async hash({ file, read }: Place): Promise<string> {
    if (Object.hasOwn(this.data, file)) {
      if (Object.keys(read).length > 0)
        throw badBatch(`"${file}" is given as data, not as a file, so "read" cannot apply to it.`);
      return hashTable(toTable(this.data[file]));
    }
    return this.onDisk(file, async (path) => {
      const stats = await stat(path);
      if (!stats.isFile()) throw new MultisiteError('BAD_FILE', `Cannot read "${file}": a batch needs an ordinary file.`);
      const stamp = [path, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
      const hash = this.hashes.get(stamp) ?? (await hashFile(path));
      this.hashes.set(stamp, hash);
      return hash;
    });
  }

  /** Only the columns in `names` and masked clues, so that no other's values reach a thread or a queue. The rest keep their names, for messages. */
  async table({ file, read }: Place, names: string[]): Promise<Table> {
    const table = Object.hasOwn(this.data, file)
      ? toTable(this.data[file])
      : await this.onDisk(file, (path) => readPath(path, read, names));
    const named = keepOnly(table, names).columns;
    const columns = keepOnly(table, names, true).columns.flatMap((column) => {
      if (named.includes(column)) return column;
      return column.problem ? [] : masked(column);
    });
    return { ...table, columns, allNames: namesOf(table) };
  }

  private onDisk<Value>(file: string, use: (path: string) => Promise<Value>): Promise<Value> {
    return use(resolve(this.directory, file)).catch((error) => Promise.reject(fileFault('read', file, error)));
  }
}
