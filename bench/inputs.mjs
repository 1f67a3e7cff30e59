import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { simulate } from '../dist/index.js';
import { WORKLOADS } from './cases.mjs';

const folder = mkdtempSync(join(tmpdir(), 'multisite-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

/** Writes an object of columns as CSV, and returns its path. */
export function saveColumns(name, data) {
  const columns = Object.values(data);
  const lines = Array.from(columns[0], (_, row) =>
    columns.map((column) => (Number.isNaN(column[row]) ? '' : column[row])).join(','),
  );
  const path = join(folder, `${name}.csv`);
  writeFileSync(path, `${Object.keys(data).join(',')}\n${lines.join('\n')}\n`);
  return path;
}

/** The workload's file in `from`, or else a simulated one. */
export function workloadFile(name, from) {
  return from ? join(from, `${name}.csv`) : saveColumns(name, simulate(...WORKLOADS[name]).data);
}
