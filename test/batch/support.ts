import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

const [header, ...lines] = readFileSync('test/fixtures/conformance/data/trial.csv', 'utf8').trim().split('\n');

/** The simulated trial, with a subgroup that is sometimes missing and a column that no analysis uses. */
export const people = lines.map((line, row) => ({
  ...Object.fromEntries(
    header.split(',').map((name, k) => [name, line.split(',')[k] === '' ? null : Number(line.split(',')[k])]),
  ),
  sex: row % 101 === 0 ? null : ['male', 'female'][row % 2],
  surname: `Private${row}`,
}));

export const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(',')}\n`).join('');

export const trial = { site: 'site', treatment: 'treated' };
export const batchOf = (...jobs) => ({ formatVersion: 1, jobs });
export const impactsJob = (more = {}) => ({
  analysis: 'impacts',
  file: 'trial.csv',
  options: trial,
  grid: { outcome: ['y', 'x1'] },
  ...more,
});

/** Jobs long enough to be caught in the middle. */
export const slowJob = (seeds, permutations) => ({
  analysis: 'mediation',
  file: 'trial.csv',
  options: { ...trial, outcome: 'y', mediator: 'm1', permutations },
  grid: { seed: Array.from({ length: seeds }, (_, k) => k + 1) },
});

/** A folder with trial.csv and perhaps jobs.json, removed after the test. */
export function folder(batch = undefined) {
  const directory = mkdtempSync(join(tmpdir(), 'multisite-batch-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  const path = (name) => join(directory, name);
  writeFileSync(path('trial.csv'), csvOf(people));
  if (batch) writeFileSync(path('jobs.json'), JSON.stringify(batch));
  return { directory, path, output: path('jobs.results.jsonl'), read: (name) => readFileSync(path(name), 'utf8') };
}

/** Starts the built command. It is killed after the test if it is still running. */
export function launch(cwd, args, env = {}) {
  const child = spawn(process.execPath, [resolve('dist/cli.js'), ...args], { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (seen[stream] += chunk));
  const ended = new Promise((done) => child.on('close', (status) => done({ status, ...seen })));
  return { child, seen, ended };
}

export const PATIENCE = { timeout: 90_000, interval: 10 };
