import { describe, expect, test } from 'vitest';
import { describe as describeData, impacts } from '../../src';
import { masked } from '../../src/data/meaning/clues';
import { toTable } from '../../src/data/to-table';
import { ANALYSES, runAnalysis } from '../../src/methods/catalog';
import { demo } from '../../src/methods/demos';
import { formatText } from '../../src/report';
import { DESIGN, fixture, messageOf, said, trial, without } from './support';

const people = trial();
const longer = (name, values) => people.flatMap((row) => values.map((value, k) => ({ ...row, [name]: value, y: row.y + k / 7 })));
const long = longer('wave', [1, 2, 3]);
const renamed = (rows, name) => rows.map(({ id, ...rest }) => ({ [name]: id, ...rest }));
const repeated = (data, options) => said('REPEATED_PEOPLE', data, options);

describe('one person on several rows', () => {
  const anonymous = without(people, 'id');
  const redcap = longer('redcap_event_name', ['week_1_arm_1', 'week_6_arm_1']).slice(5);
  test.each([
    ['a long file', long, /"id" has only 240 people on 720 rows.*one value of "wave"/],
    ['text ids', long.map(({ id, ...rest }) => ({ ...rest, 'Participant ID': `P${id}` })), /"Participant ID" has only 240/],
    ['a long file with no ids', without(long, 'id'), /"wave" seems to list 3 occasions/],
    ['REDCap events', renamed(redcap, 'screening'), /"redcap_event_name" seems to list 2/],
    [
      'a crossover',
      longer('period', [1, 2]).map((row) => ({ ...row, arm: (row.arm + row.period) % 2 })),
      /one value of "period"/,
    ],
    ['a few rows entered twice', [...people, ...people.slice(0, 3)], /240 people on 243 rows/],
    ['a doubled file', [...anonymous, ...anonymous], /sets of 2/],
    ['a large tripled file', without(trial(2, 20, 400), 'id').flatMap((row) => [row, row, row]), /sets of 3/],
    ['three doubled sites', [...anonymous, ...anonymous.slice(0, 72)], /Far more rows are equal/],
    ["Stata's copies", longer('_mi_m', [0, 1, 2]), /give "_mi_m" as the "imputation" option/],
  ])('is found in %s', async (_, data, words) => {
    expect(await repeated(data)).toMatch(words);
    expect(messageOf(describeData(data, { site: 'site', treatment: 'arm' }), 'REPEATED_PEOPLE')).toMatch(words);
  });

  test.each([
    ['an honest trial', people],
    ['ids that restart in each site', people.map((row) => ({ ...row, id: row.id % 24 }))],
    ['a few 0/1 columns', anonymous.map((row, k) => ({ ...row, age: k % 2, y: Number(k % 4 < 2), arm: Number(k % 8 < 4) }))],
    ['waves of recruitment', anonymous.map((row, k) => ({ ...row, wave: k % 3 }))],
    ['a flag for being imputed', people.map((row, k) => ({ ...row, imp: k % 2 }))],
  ])('is not found in %s', async (_, data) => {
    expect(await repeated(data)).toBeUndefined();
    expect(messageOf(describeData(data), 'REPEATED_PEOPLE')).toBeUndefined();
  });

  test('is not found where ids restart in classes that nobody named', async () => {
    expect(await repeated(people.map((row) => ({ ...row, id: row.id % 8 })))).toBeUndefined();
  });

  test('describe needs no options to find it', () => {
    for (const data of [long, [...people, ...people], [...anonymous, ...anonymous]])
      expect(messageOf(describeData(data), 'REPEATED_PEOPLE')).toBeDefined();
  });

  test('the id option settles it either way', async () => {
    expect(await repeated(renamed(longer('t', [1, 2]), 'badge'), { id: 'badge' })).toContain('"badge" has only 240 people');
    const numbered = long.map((row, k) => ({ ...row, badge: k }));
    expect(await repeated(numbered, { id: 'badge' })).toBeUndefined();
    await expect(repeated(people, { id: 'badge' })).rejects.toMatchObject({ code: 'UNKNOWN_COLUMN', option: 'id' });
  });

  test('each fix ends the warning', async () => {
    expect(await repeated(long, { where: { wave: 3 } })).toBeUndefined();
    expect(await repeated(long, { cluster: 'id' })).toBeUndefined();
    const stacked = await fixture('conformance/data/fault-stacked-imputations.csv');
    const pooled = await impacts(stacked, { site: 'g', treatment: 't', outcome: 'yi', imputation: '.imp' });
    expect(messageOf(pooled, 'REPEATED_PEOPLE')).toBeUndefined();
    expect(pooled.sample.used).toBe(120);
  });

  test.each(Object.keys(ANALYSES).filter((name) => ANALYSES[name].options.treatment))(
    '%s finds it, but not in its demo',
    async (name) => {
      const { data, options } = demo(name);
      const run = (columns) => runAnalysis(name, columns, { ...options, threads: 1 });
      const codes = (await run(data)).warnings.map(({ code }) => code);
      expect(codes.filter((code) => /REPEATED|FOLLOWS|LIKELY/.test(code))).toEqual([]);
      const twice = Object.fromEntries(Object.entries(data).map(([column, values]) => [column, [...values, ...values]]));
      expect(messageOf(await run(twice), 'REPEATED_PEOPLE')).toContain('sets of 2');
    },
  );

  test('masked clues give the same warning, and none of the values', async () => {
    const table = toTable(long.map((row) => ({ ...row, id: `MRN${row.id}`, status: 'positive' })));
    const columns = table.columns.map((column) => (['id', 'status', 'wave'].includes(column.name) ? masked(column) : column));
    expect(JSON.stringify(columns)).not.toMatch(/MRN|positive/);
    expect(await repeated({ ...table, columns })).toBe(await repeated(table));
  });
});

test("a survey's previews are counted, and the advice leaves them out", async () => {
  const table = await fixture('faults/qualtrics-preview.csv');
  expect(await said('PREVIEW_ROWS', table)).toMatch(/8 rows.*"Status!=Survey Preview"/);
  expect(messageOf(describeData(table), 'PREVIEW_ROWS')).toContain('8 rows');
  const result = await impacts(table, { ...DESIGN, where: { Status: { not: ['Survey Preview'] } } });
  expect(messageOf(result, 'PREVIEW_ROWS')).toBeUndefined();
  expect(result.average.estimate).toBeCloseTo((await impacts(await fixture('faults/clean.csv'), DESIGN)).average.estimate, 10);
});

describe('a third value of the arm', () => {
  const withArms = (treated, other, every) =>
    people.map((row, k) => ({ ...row, arm: k % every === 0 ? other : row.arm ? treated : 'Control' }));
  const run = (treated, other, every) =>
    impacts(withArms(treated, other, every), { ...DESIGN, treatedValue: treated, controlValue: 'Control' });

  test.each([
    ['Treatment', 'Treatmnt', 10],
    ['Treatment', 'Traetment', 4],
    ['Treatment', 'Treat', 10],
    ['Treatment', 'Contorl', 10],
    ['Small class', 'Small-class', 4],
    ['Small', 'Smal', 10],
  ])('beside %s, %s is a likely misspelling', async (treated, other, every) => {
    expect(messageOf(await run(treated, other, every), 'LIKELY_MISSPELLING')).toContain(`"${other}" in ${240 / every} rows`);
  });

  test.each([
    ['Treatment A', 'Treatment B'],
    ['Dose 10', 'Dose 100'],
    ['Arm II', 'Arm III'],
    ['Treated', 'Untreated'],
    ['Email', 'Mail'],
    ['Cash', 'Cash+'],
  ])('beside %s, %s is an arm, and is named', async (treated, other) => {
    const result = await run(treated, other, 10);
    expect(messageOf(result, 'LIKELY_MISSPELLING')).toBeUndefined();
    expect(formatText(result, { width: 200 })).toContain(`24 of them in another arm ("${other}")`);
  });

  test('an evaluation of every arm points it out too', async () => {
    const options = { site: 'site', treatment: 'arm', outcomes: 'y', controlValue: 'Control' };
    const result = await runAnalysis('evaluation', withArms('Treatment', 'Treatmnt', 6), options);
    expect(messageOf(result, 'LIKELY_MISSPELLING')).toContain('"Treatmnt"');
  });
});
