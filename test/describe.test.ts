import { expect, test } from 'vitest';
import { describe, readTable } from '../src';
import { multisite } from './cli/support';

const TEXT = 'site,arm,pay,age\n007,yes,10,31\n007,no,,32\n7,no,20,33\n7,,60,old\n7,yes,30,35\n';

test('types, missing counts and arm sizes', async () => {
  const { rows, columns, sites } = describe(await readTable(TEXT), { site: 'site', treatment: 'arm' });
  expect(rows).toBe(5);
  expect(columns[1]).toMatchObject({ name: 'arm', type: 'text', missing: 1, distinct: 2, problem: null });
  expect(columns[2]).toMatchObject({ type: 'number', missing: 1, min: 10, mean: 30, max: 60, distinct: 4 });
  expect(columns[3].problem).toMatch(/"old" in row 4/);
  expect(sites).toEqual([
    { site: '007', control: 1, treated: 1, unassigned: 0 },
    { site: '7', control: 1, treated: 1, unassigned: 1 },
  ]);
});

test('an empty column has no range, and survives JSON', () => {
  const description = describe({ a: [1, 2], b: new Float64Array(2).fill(Number.NaN) });
  expect(description.columns[1]).toMatchObject({ missing: 2, min: null, mean: null, distinct: 0 });
  expect(JSON.parse(JSON.stringify(description))).toEqual(description);
});

test('a site with no treatment is refused', () => {
  expect(() => describe({ a: [1] }, { site: 'a' })).toThrow(/both the "site" option and the "treatment" option/);
});

test("the command prints it, with users' text made harmless", () => {
  const { stdout } = multisite(['describe', '--site', 'site', '--treatment', 'arm'], {
    input: TEXT.replace('pay', '\u001b[31m'),
  });
  expect(stdout).toMatch(/^\\x1b\[31m +number +1 +4/m);
  expect(stdout).toMatch(/^007 +1 +1 +0 +too few in an arm/m);
  expect(stdout).toContain('"old" in row 4');
});
