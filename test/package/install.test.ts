import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { mediation, readTable } from '../../src/index';
import { install, run, snapshot, tool } from './support';

const BUILDING = 900_000;
const root = mkdtempSync(join(tmpdir(), 'multisite-package-'));
const repository = join(root, 'repository');
let tarball: string;

beforeAll(async () => {
  await snapshot(repository);
  symlinkSync(resolve('node_modules'), join(repository, 'node_modules'));
  const { stdout } = await run(repository, 'npm', 'pack', '--pack-destination', root);
  tarball = join(root, stdout.trim().split('\n').at(-1));
}, BUILDING);

afterAll(() => rmSync(root, { recursive: true, force: true }));

const options = { site: 'site', treatment: 'treated', mediator: 'm1', outcome: 'y', permutations: 50 };
const expected = await mediation(await readTable(readFileSync('test/fixtures/conformance/data/trial.csv')), options);

const USE = `(async () => {
  const { mediation, readTable, MultisiteError } = await load('multisite-trials');
  const { renderHtml } = await load('multisite-trials/report');
  const { runBatch } = await load('multisite-trials/batch');
  const data = await readTable((await load('node:fs')).readFileSync('trial.csv'));
  const options = ${JSON.stringify(options)};
  let workers = 0;
  process.on('worker', () => workers++);
  const results = [await mediation(data, { ...options, threads: 1 }), await mediation(data, { ...options, threads: 2 })];
  const batch = { formatVersion: 1, jobs: [{ analysis: 'mediation', file: 'trial.csv', options }] };
  results.push((await runBatch(batch)).jobs[0].result);
  const errors = await Promise.all([mediation(data, {}), runBatch({}), renderHtml({})].map((call) => call.catch((error) => error)));
  const ours = errors.map((error) => error instanceof MultisiteError);
  console.log(JSON.stringify({ results, workers, ours, plots: (await renderHtml(results[0])).includes('<svg') }));
})();`;

const TYPED = `
import { mediation, MultisiteError } from 'multisite-trials';
import { type BatchResult, runBatch } from 'multisite-trials/batch';
import { formatText } from 'multisite-trials/report';

export async function use(): Promise<[number, string, BatchResult, string]> {
  const result = await mediation([], { site: 's', treatment: 't', mediator: 'm', outcome: 'y', threads: 2 });
  // @ts-expect-error The outcome is required.
  await mediation([], { site: 's', treatment: 't', mediator: 'm' });
  // @ts-expect-error There is no such analysis.
  await runBatch({ formatVersion: 1, jobs: [{ analysis: 'anova', file: 'a.csv' }] });
  const batch = await runBatch({ formatVersion: 1, jobs: [{ analysis: 'impacts', file: 'a.csv' }] }, { threads: 2 });
  return [result.effects.indirect.estimate, formatText(result), batch, new MultisiteError('BAD_FILE', '').code];
}`;

describe.each(['tarball', 'git'])('installed from %s', (source) => {
  const project = join(root, source);
  const write = (name, text) => writeFileSync(join(project, name), text);
  const multisite = (...args) => run(project, join(project, 'node_modules/.bin/multisite'), ...args);
  beforeAll(() => install(project, source === 'git' ? `git+${pathToFileURL(repository)}` : tarball), BUILDING);

  it('runs the demo', async () => {
    expect((await multisite('demo', 'mediation')).stdout).toMatch(/indirect/i);
  });

  it.each([
    ['import', 'use.mjs', '(name) => import(name)'],
    ['require', 'use.cjs', 'require'],
  ])('works by %s, with threads, plots and one class of error', async (_, file, load) => {
    write(file, `const load = ${load};\n${USE}`);
    // Node 20 before 20.19 cannot require an ES module.
    const flags = process.features.require_module ? ['--no-experimental-require-module'] : [];
    const { stdout, stderr } = await run(project, process.execPath, ...flags, file);
    const { results, ...rest } = JSON.parse(stdout);
    expect(results).toEqual([expected, expected, expected]);
    expect({ ...rest, stderr }).toEqual({ workers: 1, ours: [true, true, true], plots: true, stderr: '' });
  });

  it('has types that stand alone, for import and for require', async () => {
    for (const file of ['typed.mts', 'typed.cts']) write(file, TYPED);
    const flags = ['--strict', '--noEmit', '--module', 'node16', '--target', 'es2022'];
    expect((await run(project, tool('tsc'), ...flags, 'typed.mts', 'typed.cts')).stdout).toBe('');
  });

  it('says what to install for a queue', async () => {
    const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const address = `redis://127.0.0.1:${server.address().port}`;
    await expect(multisite('worker', '--queue', address)).rejects.toThrow('npm install bullmq ioredis');
  });

  it('goes through Vite with no configuration, and nothing of Node', async () => {
    write('index.html', '<script type="module" src="./page.js"></script>');
    write('page.js', "globalThis.loaded = Promise.all([import('multisite-trials'), import('multisite-trials/report')]);");
    const { stdout, stderr } = await run(project, tool('vite'), 'build');
    expect(stderr).toBe('');
    expect(stdout).not.toMatch(/externalized|browser-external/);
  });
});

describe('the tarball', () => {
  it('passes publint', async () => {
    expect((await run(root, tool('publint'), '--strict', tarball)).stdout).not.toMatch(/Errors|Warnings/);
  });

  it('passes are-the-types-wrong', async () => {
    expect((await run(root, tool('attw'), '--no-definitely-typed', tarball)).stdout).toContain('No problems found');
  });

  it('loads under 150 kB gzipped for the main entry and the WASM, all of it its own', () => {
    const files = new Set(['./index.js']);
    let size = gzipSync(readFileSync(join(repository, 'src/kernels/wasm/binary.generated.ts'))).length;
    for (const file of files) {
      expect(file).toMatch(/^\.\//);
      const code = readFileSync(join(repository, 'dist', file), 'utf8');
      size += gzipSync(code).length;
      for (const [, name] of code.matchAll(/(?:\}from|\bimport)"([\w./:@#-]+)"/g)) files.add(name);
    }
    expect(files.size).toBeGreaterThan(1);
    expect(size).toBeLessThan(150_000);
  });

  it('has the licences of what it inlines', () => {
    const notices = readFileSync(join(repository, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const name of JSON.parse(readFileSync('scripts/inlined.json', 'utf8'))) expect(notices).toContain(`\n${name} `);
  });
});

it('has a lock file that names no registry', () => {
  expect(readFileSync('package-lock.json', 'utf8')).not.toContain('"resolved"');
});
