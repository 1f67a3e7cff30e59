// The files in fixtures/stored/ are as a release wrote them. Never rewrite them: every later release must open them.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readTable, tidy } from '../src';
import { runAnalysis } from '../src/methods/catalog';
import { formatText, renderHtml, resultTables } from '../src/report';
import { fixture, multisite, scratch } from './cli/support';

describe.each(readdirSync(fixture('stored')))('%s', (version) => {
  const folder = fixture(`stored/${version}`);
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const records = read('analyses.results.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const finished = records.filter(({ result }) => result);

  test.each(finished)('a result of $job.analysis can be reported, and its options still run', async ({ job, result }) => {
    expect(formatText(result)).toContain(`${result.sample.sites} `);
    expect(await renderHtml(result)).toContain('<svg');
    const again = await runAnalysis(result.analysis, await readTable(read(job.file)), result.options);
    expect(again).toMatchObject({ options: result.options, sample: result.sample });
    const terms = (each) => tidy(each).map(({ term }) => term);
    expect(terms(again)).toEqual(expect.arrayContaining(terms(result)));
    const sizes = (each) => Object.fromEntries(resultTables(each).map(({ name, rows }) => [name, rows.length]));
    // Later releases add estimators, and change what there is to warn of.
    const { warnings: _, ...stored } = sizes(result);
    for (const [name, rows] of Object.entries(stored)) expect(sizes(again)[name], name).toBeGreaterThanOrEqual(rows);
  });

  test('its batch is resumed with every result kept', () => {
    const cwd = scratch();
    cpSync(folder, cwd, { recursive: true });
    const batch = JSON.parse(multisite(['batch', 'analyses.json', '--json'], { cwd }).stdout);
    expect(batch.counts).toMatchObject({ reused: finished.length, failed: records.length - finished.length });
    expect(batch.jobs.map(({ result }) => result)).toEqual(records.map(({ result }) => result));
  });

  test('a result in a later format is refused', () => {
    expect(() => formatText({ ...finished[0].result, formatVersion: 1000 })).toThrow(/format version 1000.*Update/);
  });
});
