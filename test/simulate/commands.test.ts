import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, test } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'multisite-simulate-'));
afterAll(() => rmSync(folder, { recursive: true }));

function multisite(line) {
  return spawnSync(process.execPath, [resolve('dist/cli.js'), ...line.split(' ')], { cwd: folder, encoding: 'utf8' });
}

test('the demo shows the true values beside the estimates', () => {
  expect(multisite('demo principal-effects').stdout).toMatch(/True value +Estimate[\s\S]*\nlow +0\.500 +0\.\d{3} /);
});

test('a saved demo, analysed by the command that it suggests, gives the same result', () => {
  const saved = multisite('demo ecometric --save trial.csv --json');
  const again = multisite(`${saved.stderr.match(/multisite (.*)/)[1]} --json`);
  expect(JSON.parse(again.stdout)).toEqual(JSON.parse(saved.stdout));
});

test('simulate writes one header, every row, and the truth', () => {
  const lines = multisite('simulate mediation --sites 101 --site-size 100 --direct -0.1 --truth truth.json').stdout.split('\n');
  expect(lines).toHaveLength(10_102);
  expect(lines.filter((line) => line.startsWith('site'))).toEqual(['site,treated,m1,y,x1,x2,x3']);
  expect(JSON.parse(readFileSync(join(folder, 'truth.json'), 'utf8')).truth.direct).toBe(-0.1);
});

test('a study is the same on 1, 2 and 3 threads', () => {
  const line = 'study mediation --sites 10,20 --site-size 30 --permutations 9 --replications 40 --json --threads';
  const [one, two, three] = [1, 2, 3].map((threads) => JSON.parse(multisite(`${line} ${threads}`).stdout));
  expect(one.scenarios[1].quantities.directVariance.rejection).not.toBeNull();
  expect(two).toEqual(one);
  expect(three).toEqual(one);
});

test('a study prints the sites needed, and writes its figures', () => {
  const { stdout } = multisite('study effectiveness --sites 20,30 --bootstrap 0 --replications 5 --csv study.csv');
  expect(stdout).toMatch(/With sites 30[\s\S]*opposite tier[\s\S]*Sites needed for 80% power/);
  expect(readFileSync(join(folder, 'study.csv'), 'utf8')).toMatch(/\n30,.*,average,0.2,bias,-?0\.\d+,0\.\d+\n/);
});

test.each([
  ['demo efectiveness', /Did you mean "effectiveness"/],
  ['simulate ecometric --save trial.dta', /written as CSV/],
  ['validate medation', /Did you mean "mediation"/],
  ['study mediation --queue redis://localhost --threads 2', /Leave out --threads/],
])('refuses %s', (line, message) => {
  expect(multisite(line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
});
