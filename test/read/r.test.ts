import { describe, expect, test } from 'vitest';
import { findColumn } from '../../src/data/columns';
import { readTable } from '../../src/data/read';
import { expectOnlyRefusals } from './fuzz';
import { contents, fixture, read, refusal, warningCodes } from './support';

const TRIALS = ['trial.rds', 'trial-2.rds', 'trial-little-endian.rds', 'trial-bzip2.rda', 'trial-xz.rda', 'workspace.rda'];

test.each(TRIALS)('%s is the trial', async (name) => {
  for (const options of [{}, { columns: ['age', 'site'], missing: ['Zürich'] }]) {
    expect(await read(fixture(`r/${name}`), options)).toEqual(await read(fixture('trial.csv'), options));
  }
});

test('every kind of column', async () => {
  const table = await readTable(fixture('r/types.rds'));
  expect(contents(table)).toMatchObject({
    sequence: [1, 2, 3, 4],
    spelled: [11, 12, 13, 14],
    sorted: [1, 2.5, 3, 4],
    arm: ['new', 'usual', null, 'new'],
    region: [10, 30, 20, 10],
    flag: ['TRUE', 'FALSE', null, 'TRUE'],
    day: ['2024-02-29', null, '1969-12-31', '1970-01-01'],
    moment: ['2024-02-29T08:45:10.000-05:00', null, null, null],
    race: [1, 2, null, 1],
    score: [1.5, null, null, null],
    answer: ['a', null, 'b', null],
    town: ['Zürich', 'Zürich', '東京', null],
    id: ['9000000000000000001', '9000000000000000002', null, '-1'],
    scaled: [-1, -1, 1, 1],
  });
  const column = (name: string) => findColumn(table, name, 'covariates');
  expect(column('race')).toMatchObject({
    label: 'Race, as reported',
    labels: [
      { value: 1, label: 'White' },
      { value: 2, label: 'Black' },
    ],
  });
  expect(column('region')).toMatchObject({ labels: [10, 30, 20].map((value) => ({ value, label: String(value) })) });
  expect(() => column('pair')).toThrow('a matrix');
  expect(() => column('nested')).toThrow('a list');
});

test('one of the data frames of a workspace is chosen as a sheet is', async () => {
  const workspace = fixture('r/workspace.rda');
  expect(warningCodes(await readTable(workspace))).toEqual(['SHEET_CHOSEN']);
  expect(await read(workspace, { sheet: 'sites' })).toEqual({ site: ['a', 'b'], size: [10, 20] });
  expect((await refusal(() => read(workspace, { sheet: 'fit' }))).message).toContain('"trial"');
});

test.each(['long-bzip2.rds', 'long-xz.rds'])('%s has several blocks', async (name) => {
  const column = (value: (row: number) => number) => Array.from({ length: 20_000 }, (_, row) => value(row));
  expect(await read(fixture(`r/${name}`))).toEqual({
    cycle: column((row) => row % 7),
    square: column((row) => (row % 1500) ** 2 % 1009),
    zero: column(() => 0),
  });
});

test.each([
  ['class "lm"', fixture('r/model.rds')],
  ['ascii = TRUE', Buffer.from('A\n3\n262658\n197888\n')],
  ['ascii = TRUE', Buffer.from('RDA2\nA\n2\n262658\n')],
  ['nested too deeply', Buffer.from(`580a00000002${'00'.repeat(8)}${'0000001300000001'.repeat(100_000)}`, 'hex')],
])('says what it cannot read: %s', async (words, bytes) => {
  expect(await refusal(() => read(bytes))).toMatchObject({ code: 'BAD_FILE', message: expect.stringContaining(words) });
});

describe('damage', () => {
  test.each(['types.rds', 'workspace.rda', 'trial-little-endian.rds'])('to %s', (name) =>
    expectOnlyRefusals(fixture(`r/${name}`)),
  );
  test.each(['trial-bzip2.rda', 'trial-xz.rda'])('to %s is caught', (name) => expectOnlyRefusals(fixture(`r/${name}`), true));
});
