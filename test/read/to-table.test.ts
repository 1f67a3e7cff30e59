import { DateDay, Decimal, Float16, makeData, makeVector, Table, tableFromArrays, vectorFromArray } from 'apache-arrow';
import { expect, test } from 'vitest';
import { findColumn } from '../../src/data/columns';
import { type Data, toTable } from '../../src/data/to-table';
import { contents, refusal, warningCodes } from './support';

interface Person {
  site: string;
  y?: number | string | null;
  late?: boolean;
}

test('rows may lack keys, and are not modified', () => {
  const people: Person[] = [
    { site: 'a', y: 1 },
    { y: ' 2.5', site: 'b', late: true },
    { site: 'a', y: Number.NaN },
    { site: 'b', y: 'NA' },
  ];
  const table = toTable(Object.freeze(people.map((person) => Object.freeze(person))));
  expect(contents(table)).toEqual({ site: ['a', 'b', 'a', 'b'], y: [1, 2.5, null, null], late: [null, 'true', null, null] });
  expect(toTable(table)).toBe(table);
});

test('columns may be typed arrays, bigints or dates', () => {
  const y = Float64Array.of(1.5, Number.NaN);
  const table = toTable({
    y,
    n: Int8Array.of(-1, 2),
    big: BigInt64Array.of(3n, 4n),
    day: [new Date('2024-01-31'), new Date(Number.NaN)],
  });
  expect(contents(table)).toEqual({ y: [1.5, null], n: [-1, 2], big: [3, 4], day: ['2024-01-31', null] });
  expect(table.columns[0].type === 'number' && table.columns[0].values).toBe(y);
});

test('any name is only a name', () => {
  const table = toTable(JSON.parse('[{"__proto__":1,"constructor":2},{"kind":"table"}]'));
  expect(table.columns.map(({ name }) => name)).toEqual(['__proto__', 'constructor', 'kind']);
  expect(contents(table).constructor).toEqual([2, null]);
  expect(toTable({ kind: ['table'], columns: [1] }).rows).toBe(1);
});

test('labels that may be mistakes are kept, with a warning', () => {
  const table = toTable({ site: ['NA', 'EU'], sex: ['Male', 'male'] });
  expect(contents(table)).toEqual({ site: ['NA', 'EU'], sex: ['Male', 'male'] });
  expect(table.columns.map(warningCodes)).toEqual([['LABEL_LOOKS_MISSING'], ['SIMILAR_LABELS']]);
});

test('a nested value spoils only its column', async () => {
  const table = toTable([{ y: 1, address: { town: 'x' } }]);
  expect(findColumn(table, 'y', 'outcome').name).toBe('y');
  expect((await refusal(() => findColumn(table, 'address', 'site'))).message).toContain('an object in row 1');
});

test('Arrow tables keep their nulls, scales and dictionaries', () => {
  const table = new Table({
    y: vectorFromArray([1.5, null]),
    half: vectorFromArray([0.5, 2], new Float16()),
    site: vectorFromArray(['a', null]),
    day: vectorFromArray([new Date('2024-01-31'), null], new DateDay()),
    price: makeVector(makeData({ type: new Decimal(2, 9), length: 2, data: Uint32Array.of(110, 0, 0, 0, -7, -1, -1, -1) })),
  });
  expect(contents(toTable(table))).toEqual({
    y: [1.5, null],
    half: [0.5, 2],
    site: ['a', null],
    day: ['2024-01-31', null],
    price: [1.1, -0.07],
  });
  const plain = tableFromArrays({ y: Float64Array.of(1, 2, 3) });
  expect(contents(toTable(plain.concat(plain).slice(2, 4)))).toEqual({ y: [3, 1] });
});

test.each<[unknown, string]>([
  [{ a: [1, 2], b: [1] }, '"b" has length 1'],
  [{ a: 1 }, 'must be an array'],
  [[{ a: 1 }, null], 'Row 2'],
  ['trial.csv', 'readTable'],
  [new Uint8Array(2), 'readTable'],
  [Promise.resolve([]), 'Await'],
  [undefined, 'not undefined'],
])('refuses what is not data: %#', async (data, words) => {
  expect(await refusal(() => toTable(data as Data))).toMatchObject({
    code: 'BAD_VALUE',
    message: expect.stringContaining(words),
  });
});
