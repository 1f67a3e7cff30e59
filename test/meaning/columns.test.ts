import { Dictionary, Int32, Table, TimestampMillisecond, Utf8, vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { evaluation, impacts, lmm } from '../../src';
import { binaryOf, doubtsAbout, findColumn, isCategorical } from '../../src/data/columns';
import { cellRules } from '../../src/data/read/cells';
import { instantColumn } from '../../src/data/read/dates';
import { toTable } from '../../src/data/to-table';
import { DESIGN, fixture, messageOf, randomOf, said, trial } from './support';

const people = trial();

describe('a declared type', () => {
  const names = ({ coefficients }) => Object.keys(coefficients);

  test('text is categories, with a notice, unless numeric says otherwise', async () => {
    const table = await fixture('conformance/data/fault-character-codes.rds');
    const formula = 'y ~ arm + race + (1 | site)';
    const believed = await lmm(table, { formula });
    expect(names(believed)).toEqual(['intercept', 'arm', 'race=2', 'race=3', 'race=4']);
    expect(messageOf(believed, 'LABELLED_CATEGORIES')).toContain('"numeric"');
    expect(names(await lmm(table, { formula, numeric: 'race' }))).toEqual(['intercept', 'arm', 'race']);
    const [plain, listed] = await Promise.all(
      [[], ['race']].map((categorical) => impacts(table, { ...DESIGN, covariates: 'race', categorical })),
    );
    expect(plain.average).toEqual(listed.average);
  });

  test.each(['trial.sav', 'trial-14.dta', 'trial-snappy.parquet', 'sas/trial.sas7bdat', 'sas/trial.xpt', 'r/trial.rds'])(
    '%s declares its text',
    async (name) => {
      expect(findColumn(await fixture(`formats/${name}`), 'school', 'covariates').declared).toBe('text');
    },
  );

  test('Arrow declares text and categories, but 0 and 1 stay an indicator', () => {
    const vectors = {
      text: vectorFromArray(['1', '2', '4'], new Utf8()),
      factor: vectorFromArray(['1', '2', '3+'], new Dictionary(new Utf8(), new Int32())),
      indicator: vectorFromArray(['0', '1', '1'], new Utf8()),
    };
    expect(toTable(new Table(vectors)).columns.map((column) => isCategorical(column, 'covariates'))).toEqual([true, true, false]);
    expect(isCategorical(toTable({ text: ['1', '2', '4'] }).columns[0], 'covariates')).toBe(false);
  });

  test('two labelled codes in a product are pointed out', async () => {
    const table = await fixture('faults/factor2.dta');
    const formula = 'y ~ dose*sex + (1|g)';
    expect(messageOf(await lmm(table, { formula }), 'LABELLED_SLOPE')).toContain('"categorical"');
    expect(
      messageOf(await lmm(table, { outcome: 'y', group: 'g', covariates: ['dose', 'dose:x'] }), 'LABELLED_SLOPE'),
    ).toBeDefined();
    expect(messageOf(await lmm(table, { formula: 'y ~ dose + sex + (1|g)' }), 'LABELLED_SLOPE')).toBeUndefined();
    // lme4 1.1-31
    const { coefficients } = await lmm(table, { formula, categorical: ['dose', 'sex'] });
    expect(coefficients['dose=high'].estimate).toBeCloseTo(1.481333, 5);
  });

  test('an unknown R class is refused, and the rest of its file stands', async () => {
    const table = await fixture('faults/period.rds');
    await expect(impacts(table, { ...DESIGN, outcome: 'time' })).rejects.toThrow('class "Period"');
    expect((await impacts(table, DESIGN)).average.estimate).toBeCloseTo(1.3925, 10);
  });

  test("mice's imputations get advice that works", async () => {
    await expect(fixture('faults/mids.rds')).rejects.toThrow('complete(x, "long")');
  });
});

describe('a time zone', () => {
  const times = [Date.parse('2020-08-31T22:00Z'), Date.parse('2020-12-31T23:00Z')];

  test('keeps its dates', async () => {
    expect(findColumn(await fixture('faults/timezone.rds'), 'start', 'where').levels).toEqual(['2020-09-01', '2020-09-02']);
    expect(findColumn(await fixture('formats/zone.parquet'), 'day', 'where').levels).toEqual(['2020-09-01']);
    const inZone = (zone) =>
      toTable(new Table({ day: vectorFromArray(times, new TimestampMillisecond(zone)) })).columns[0].levels;
    expect(inZone('Europe/Berlin')).toEqual(['2020-09-01', '2021-01-01']);
    expect(inZone('+05:30')).toEqual(['2020-09-01T03:30:00.000+05:30', '2021-01-01T04:30:00.000+05:30']);
  });

  test('that is not named is pointed out', () => {
    const codesOf = (values) =>
      instantColumn('day', Float64Array.from(values), { unit: 1 }, cellRules({}, true)).warnings.map(({ code }) => code);
    expect(codesOf(times)).toEqual(['TIME_ZONE_UNKNOWN']);
    expect(codesOf([Date.parse('2020-09-01'), Number.NaN])).toEqual([]);
    expect(codesOf([Date.parse('2020-09-01T10:17Z')])).toEqual([]);
  });
});

describe('labels of the arms', () => {
  const read = (...labels) => {
    const column = { ...toTable({ arm: [0, 1] }).columns[0], labels: labels.map((label, value) => ({ value, label })) };
    return [...binaryOf(column, 'treatment', 'treatedValue')];
  };

  test.each([
    ['Intervention', 'Placebo'],
    ['Aspirin', 'Placebo'],
    ['Program group', 'Comparison group'],
    ['CBT', 'Treatment as usual'],
    ['Usual care + CBT', 'Usual care'],
    ['Experimental', 'Active control'],
    ['Tutoring', 'No tutoring'],
    ['1. Coaching', '2. Wait-list'],
  ])('%s must be 1, and %s 0', (treated, control) => {
    expect(() => read(treated, control)).toThrow('"treatedValue"');
    expect(read(control, treated)).toEqual([0, 1]);
  });

  test('naming the arm gives the right sign', async () => {
    const table = await fixture('conformance/data/fault-reversed-labels.dta');
    expect((await impacts(table, { ...DESIGN, treatedValue: 'Intervention' })).average.estimate).toBeCloseTo(1.3925, 5);
  });
});

describe('a covariate measured after assignment', () => {
  const follows = (data, options) => said('COVARIATE_FOLLOWS_ARM', data, { covariates: ['age', 'x'], ...options });
  const withX = (x, rows = people) => rows.map((row, k) => ({ ...row, x: x(row, k) }));

  test.each([
    ['a dose', ({ arm }, k) => arm * (1 + (k % 5))],
    ['a dose that controls lack', ({ arm }, k) => (arm ? k % 5 : null)],
    ['a shifted score', ({ arm, age }, k) => age + 12 * arm + (k % 7)],
    ['one level', ({ arm }, k) => (arm && k % 3 > 0 ? 'attended' : ['a', 'b'][k % 2])],
  ])('is found: %s', async (_, x) => {
    expect(await follows(withX(x))).toMatch(/^Covariate "x"/);
  });

  test('is found among subgroups, and in an evaluation', async () => {
    const data = withX(({ arm }, k) => Number(k % 5 < 1 + 3 * arm));
    expect(await follows(data, { covariates: [], subgroups: 'x' })).toBeDefined();
    const result = await evaluation(data, { site: 'site', treatment: 'arm', outcomes: ['y', 'age'], covariates: 'x' });
    expect(result.warnings.filter(({ code }) => code === 'COVARIATE_FOLLOWS_ARM')).toHaveLength(1);
  });

  test('allows for clusters', async () => {
    const random = randomOf(3);
    const schools = trial(3, 14, 60).map((row) => ({ ...row, arm: Number(row.site.slice(1)) % 2 }));
    const options = { site: null, cluster: 'site' };
    for (let k = 0; k < 30; k++) {
      const levels = Array.from({ length: 14 }, () => random.normal());
      expect(
        await follows(
          withX(({ site }) => levels[site.slice(1)] + random.normal() / 4, schools),
          options,
        ),
      ).toBeUndefined();
    }
    expect(
      await follows(
        withX(({ arm }, k) => arm * (k % 4), schools),
        options,
      ),
    ).toBeDefined();
  });

  test('allows for blocks and weights, where chances of assignment differ', async () => {
    const rows = trial(4, 10, 100).map((row, k) => {
      const x = k % 2;
      const arm = Number(k % 10 < 2) ^ x;
      return { ...row, x, cohort: x, arm, w: arm === x ? 1.25 : 5 };
    });
    expect(await follows(rows)).toContain('blocks');
    expect(await follows(rows, { blocks: 'cohort' })).toBeUndefined();
    expect(await follows(rows, { weights: 'w' })).toBeUndefined();
  });
});

describe('a site in other units', () => {
  const scaled = (rows, factor, sites, name = 'y') =>
    rows.map((row) => ({ ...row, [name]: row[name] * (sites.includes(row.site) ? factor : 1) }));
  const earnings = people.map((row) => ({ ...row, y: row.age < 35 ? 0 : Math.round(Math.exp(row.y / 10 + 4)) }));

  test.each([
    [scaled(people, 100, ['S3']), /about (9\d|1[01]0) times larger in 1 site \("S3"\)/],
    [scaled(people, 1 / 12, ['S3', 'S7']), /times smaller in 2 sites/],
    [scaled(trial(1, 2), 100, ['S1']), /"S1"/],
    [scaled(earnings, 100, ['S3']), /"S3"/],
    [scaled(people, 12, ['S3'], 'age'), /^Column "age"/],
  ])('is named: %#', async (data, words) => {
    expect(await said('LIKELY_OTHER_UNITS', data, { covariates: 'age' })).toMatch(words);
  });

  test('is not a site with another level, or a feature of the site', async () => {
    const data = people.map((row) => ({
      ...row,
      y: row.y + (row.site === 'S3' ? 500 : 0),
      age: row.site === 'S1' ? 9000.1 : 20.1,
    }));
    expect(await said('LIKELY_OTHER_UNITS', data, { covariates: 'age' })).toBeUndefined();
  });
});

test.each([
  ['oxygen saturation', (z) => Math.min(99, Math.round(97.5 + 2 * z))],
  ['a scale of thirds', (z) => 33 * Math.max(0, Math.min(3, Math.round(1.5 + z)))],
])('%s is not taken for missing codes, unless it has one', (_, scale) => {
  const random = randomOf(5);
  const doubts = (values) => doubtsAbout(toTable({ values }).columns[0], 'outcome').length;
  const samples = Array.from({ length: 1000 }, (_, k) => Array.from({ length: 12 + (k % 100) }, () => scale(random.normal())));
  expect(samples.filter(doubts).length).toBeLessThan(10);
  expect(doubts([...samples[50], 999])).toBe(1);
});
