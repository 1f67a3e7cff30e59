import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { CLI, fixture, multisite, scratch } from './support';

const DESIGN = ['--site', 'site', '--treatment', 'arm', '--outcome', 'y'];
const command = (file) => ['impacts', fixture(file), ...DESIGN];
const run = (cwd, ...flags) => multisite([...command('faults/clean.csv'), ...flags], { cwd });
const wordXml = (path) => strFromU8(unzipSync(readFileSync(path))['word/document.xml']);

test.each([
  ['conformance/data/fault-repeated-people.csv', 'REPEATED_PEOPLE'],
  ['faults/qualtrics-preview.csv', 'PREVIEW_ROWS'],
])('the command and a batch look at the columns of %s that no option names', (file, code) => {
  const { warnings } = JSON.parse(multisite([...command(file), '--json']).stdout);
  const warning = warnings.find((each) => each.code === code);
  expect(warning.message).toMatch(/^Column "(id|Status)"/);
  const cwd = scratch();
  const jobs = [{ analysis: 'impacts', file: fixture(file), options: { site: 'site', treatment: 'arm', outcome: 'y' } }];
  writeFileSync(join(cwd, 'jobs.json'), JSON.stringify({ formatVersion: 1, jobs }));
  multisite(['batch', 'jobs.json'], { cwd });
  expect(readFileSync(join(cwd, 'jobs.results.jsonl'), 'utf8')).toContain(JSON.stringify(warning));
});

describe('a folder of tables or plots', () => {
  test.each([
    ['--csv', 'sites.csv'],
    ['--svg', 'sites.svg'],
  ])("%s spares the user's own %s, and the other outputs are still written", (flag, name) => {
    const cwd = scratch();
    writeFileSync(join(cwd, name), 'mine');
    const { status, stderr } = run(cwd, flag, '.', '--html', 'report.html');
    expect([status, stderr]).toEqual([1, expect.stringContaining(`would replace "${name}"`)]);
    expect(readFileSync(join(cwd, name), 'utf8')).toBe('mine');
    expect(readdirSync(cwd).sort()).toEqual(['report.html', name]);
  });

  test("a second run clears the first one's tables, but nothing that the user added or changed", () => {
    const cwd = scratch();
    const path = (name) => join(cwd, 'out', name);
    expect(run(cwd, '--csv', 'out', '--svg', 'out/').status).toBe(0);
    writeFileSync(path('notes.csv'), 'mine');
    writeFileSync(path('means.csv'), 'edited');
    const lmm = ['lmm', fixture('faults/clean.csv'), '--formula', 'y ~ arm + (1 | site)', '--csv', 'out'];
    expect(multisite(lmm, { cwd }).stderr).toContain("Removed an earlier run's");
    const names = ['effects.csv', 'sites.csv', 'coefficients.csv', 'notes.csv', 'means.csv', 'sites.svg'];
    expect(names.filter((name) => !existsSync(path(name)))).toEqual(['effects.csv', 'sites.csv']);
    expect(run(cwd, '--csv', 'out').stderr).toContain('would replace "means.csv"');
    expect(run(cwd, '--svg', 'out', '--covariates', 'age').status).toBe(0);
  });
});

test('a read-only file is not replaced', () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'final.html'), 'mine');
  chmodSync(join(cwd, 'final.html'), 0o444);
  expect(run(cwd, '--html', 'final.html').stderr).toContain('it is read-only');
  expect(readFileSync(join(cwd, 'final.html'), 'utf8')).toBe('mine');
});

describe('Word', () => {
  test.runIf(process.platform === 'linux').each([4, 16, 26, 36])(
    'is written under a limit of %i GB on virtual memory',
    (size) => {
      const cwd = scratch();
      const words = [process.execPath, CLI, ...command('faults/clean.csv'), '--docx', 'a.docx', '--html', 'a.html'];
      const { status, stderr } = spawnSync('sh', ['-c', `ulimit -v ${size * 2 ** 20} && exec "$@"`, 'sh', ...words], {
        cwd,
        encoding: 'utf8',
      });
      expect(status, stderr).toBe(0);
      expect(readdirSync(cwd).sort()).toEqual(['a.docx', 'a.html']);
      expect(wordXml(join(cwd, 'a.docx')).includes('virtual memory')).toBe(stderr.includes('virtual memory'));
    },
  );

  test('keeps a name that looks like a placeholder, and numbers its pictures', () => {
    const cwd = scratch();
    multisite([...command('faults/braces.csv'), '--docx', 'a.docx', '--labels', 'y={bullets-0}'], { cwd });
    const xml = wordXml(join(cwd, 'a.docx'));
    expect(
      xml
        .replace(/<\/w:p>/g, '\n')
        .replace(/<[^>]+>/g, '')
        .split('\n'),
    ).toContain('{bullets-0}');
    const ids = xml.match(/<wp:docPr id="\d+"/g);
    expect(ids.length).toBeGreaterThan(1);
    expect(new Set(ids).size).toBe(ids.length);
  });

  test('says which letters its pictures lack', () => {
    const cwd = scratch();
    const text = readFileSync(fixture('faults/letters.csv'), 'utf8');
    const said = (input) => multisite(['impacts', ...DESIGN, '--docx', 'a.docx'], { cwd, input }).stderr;
    expect(said(text.replaceAll('Łódź', 'Łódź Αθήνα Москва'))).not.toContain('boxes');
    expect(said(text.replaceAll('Łódź', '東京'))).toContain('"東", "京" as boxes');
    expect(wordXml(join(cwd, 'a.docx'))).toContain('as boxes');
  });
});
