// The built main entry in someone else's page, installed as npm would install it.
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { mediation, readTable } from '../../src';
import { built, DATA, expectSameNumbers, FORMATS, ROOT, useBrowser } from './support';

const visit = useBrowser();
const app = realpathSync(mkdtempSync(join(tmpdir(), 'multisite-embedding-')));
const INSTALLED = '/node_modules/multisite-trials';
const csv = readFileSync(join(DATA, 'trial.csv'), 'utf8');
const options = { site: 'site', treatment: 'treated', mediator: 'm1', outcome: 'y', covariates: ['x1'], bootstrap: 6 };
const expected = await mediation(await readTable(csv), { ...options, threads: 1 });
const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

const analyse = (from) => `
  import { mediation, readTable } from '${from}';
  globalThis.readTable = readTable;
  const analyse = async ([csv, options]) => mediation(await readTable(csv), options);`;
const viaWorker = (file) => `
  globalThis.inWorker = (input) => new Promise((resolve, reject) => {
    const worker = new Worker(new URL('${file}', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data));
    worker.onerror = reject;
    worker.postMessage(input);
  });`;
const workerOf = (from) =>
  `${analyse(from)} onmessage = ({ data }) => analyse(data).catch((error) => ({ error: String(error) })).then(postMessage);`;
const pageOf = (from, worker) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module">${analyse(from)} globalThis.inPage = analyse; ${viaWorker(worker)}</script>`;

beforeAll(async () => {
  cpSync(dirname(built('index.js')), join(app, INSTALLED, 'dist'), { recursive: true });
  cpSync(join(ROOT, 'package.json'), join(app, INSTALLED, 'package.json'));
  const files = {
    'package.json': '{ "type": "module", "dependencies": { "multisite-trials": "*" } }',
    'plain.html': pageOf(`${INSTALLED}/dist/index.js`, './plain-worker.js'),
    'plain-worker.js': workerOf(`${INSTALLED}/dist/index.js`),
    'index.html': pageOf('multisite-trials', './worker.js'),
    'worker.js': workerOf('multisite-trials'),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(app, name), text);
});
afterAll(() => rmSync(app, { recursive: true, force: true }));

async function serveFolder(folder) {
  const server = createServer(({ url }, response) => {
    const path = join(folder, new URL(url, 'http://localhost').pathname);
    if (existsSync(path)) response.writeHead(200, { 'Content-Type': TYPES[extname(path)] }).end(readFileSync(path));
    else response.writeHead(404).end();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function expectWorking(url) {
  const { page } = await visit(url);
  await page.waitForFunction(() => globalThis.inWorker);
  let workers = 0;
  page.on('worker', () => workers++);
  for (const [place, threads, started] of [
    ['inPage', 1, 0],
    ['inPage', 2, 1],
    ['inWorker', 1, 2],
    ['inWorker', 2, 3],
  ]) {
    const result = await page.evaluate(([place, input]) => globalThis[place](input), [place, [csv, { ...options, threads }]]);
    expect(result.backend).toBe('wasm');
    expectSameNumbers(result, expected, `${place} on ${threads}`);
    expect(workers).toBeGreaterThanOrEqual(started);
  }
  for (const name of ['trial-14.dta', 'trial.zsav', 'trial.xlsx', 'trial-zstd.parquet']) {
    const bytes = [...readFileSync(join(FORMATS, name))];
    expect(await page.evaluate(async (bytes) => (await globalThis.readTable(new Uint8Array(bytes))).rows, bytes), name).toBe(24);
  }
}

function recordingLogger(complaints) {
  const record = (message) => complaints.push(message);
  return { ...vite.createLogger('silent'), warn: record, warnOnce: record, error: record };
}

test('from a plain module script', async () => {
  await expectWorking(`${await serveFolder(app)}/plain.html`);
});

test('through vite build, with no configuration and no warning', async () => {
  const complaints = [];
  await vite.build({ root: app, configFile: false, customLogger: recordingLogger(complaints) });
  expect(complaints).toEqual([]);
  await expectWorking(`${await serveFolder(join(app, 'dist'))}/index.html`);
});

test("through Vite's development server, with no configuration and no warning", async () => {
  const complaints = [];
  const where = { host: '127.0.0.1', port: 0 };
  const server = await vite.createServer({
    root: app,
    configFile: false,
    customLogger: recordingLogger(complaints),
    server: where,
  });
  onTestFinished(() => server.close());
  await server.listen();
  await expectWorking(server.resolvedUrls.local[0]);
  expect(complaints).toEqual([]);
});

/** The scripts that a page loads to analyse a CSV file. */
async function scriptsFor(folder, name) {
  const { page, requests } = await visit(`${await serveFolder(folder)}/${name}`);
  await page.evaluate((input) => inPage(input), [csv, { ...options, threads: 1 }]);
  return requests.filter((url) => url.endsWith('.js')).map((url) => readFileSync(join(folder, new URL(url).pathname)));
}

const gzipped = (scripts) => scripts.reduce((size, script) => size + gzipSync(script).length, 0);

test('bundled, an analysis of a CSV file loads under 150 kB gzipped', async () => {
  await vite.build({ root: app, configFile: false, logLevel: 'silent' });
  expect(gzipped(await scriptsFor(join(app, 'dist'), 'index.html'))).toBeLessThan(150_000);
});

test('unbundled, it loads under 175 kB, with no Node, plotting or binary-reader code', async () => {
  const scripts = await scriptsFor(app, 'plain.html');
  expect(gzipped(scripts)).toBeLessThan(175_000);

  const loaded = scripts.join('\n');
  expect(loaded).not.toMatch(/["']node:/);
  // A string from each part that must stay out. The page has them all, which shows that they are the right ones.
  const everything = readFileSync(built('web/index.html'), 'utf8');
  for (const mark of ['-axis tick', 'xl/workbook.xml', 'DATA_PAGE_V2', '<header><release>', 'its cases do not match']) {
    expect([mark, everything.includes(mark), loaded.includes(mark)]).toEqual([mark, true, false]);
  }
});
