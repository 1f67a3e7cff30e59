import { tableFromArrays } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { balance, mediation, sensitivity } from '../../src/index';
import { Random } from '../../src/kernels/random';
import { BASE, columnsOf, edit, expectClose, leaves, simulateTrial } from './support';

// A coarse outcome makes ties, which the canonical order must break by the other columns.
const rows = edit(simulateTrial(31, { sites: 12, size: (site) => 30 + 10 * (site % 3) }), ({ y }) => ({ y: Math.round(y) }));
const MODEL = {
  ...BASE,
  covariates: ['x1', 'x2', 'region'],
  response: 'r',
  weights: 'w',
  permutations: 6,
  bootstrap: 3,
  seed: 5,
};

const ANALYSES = [
  ['mediation', mediation, MODEL, ({ effects, correlations, weights }) => ({ effects, correlations, weights })],
  ['two mediators', mediation, { ...MODEL, mediator: ['m', 'm2'] }, ({ effects }) => effects],
  ['random slopes', mediation, { ...BASE, randomSlopes: 'x1', permutations: 5, bootstrap: 3 }, ({ effects }) => effects],
  ['balance', balance, MODEL, (result) => result.rows],
  [
    'sensitivity',
    sensitivity,
    { ...MODEL, add: 'x3', postTreatment: 'z', sigma: 0.2, rho: 0.1, lambda: 1, delta: 0.1 },
    (result) => [result.effects, result.rows, result.contours.map(({ bias, product }) => [bias, product])],
  ],
];

function freeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

describe.each(ANALYSES)('%s', async (_, run, options, numbers) => {
  const tidy = await run(rows, options);
  const expectSame = async (data, changed = {}, tolerance = 1e-5) =>
    expectClose(numbers(await run(data, { ...options, ...changed })), numbers(tidy), tolerance);

  test('the order of rows changes nothing', () => expectSame(new Random(1, 0).shuffle([...rows])));

  test('site labels change nothing, nor does a column called site that is not the site', () =>
    expectSame(
      edit(rows, ({ site }, i) => ({ centre: ['__proto__', 'Zürich', '007', '7'][site] ?? `c${(5 * site) % 13}`, site: i % 5 })),
      { site: 'centre' },
    ));

  test.each([
    [1e-9, 0],
    [86400, 1.7e9],
    [1e12, -1e15],
  ])('a covariate times %d plus %d changes nothing', (scale, offset) =>
    expectSame(edit(rows, ({ x1 }) => ({ x1: scale * x1 + offset }))),
  );

  test("the weights' units change nothing", () => expectSame(edit(rows, ({ w }) => ({ w: w * 1e307 }))));

  test('the backends agree for one seed', () => expectSame(rows, { backend: 'ts' }, 1e-4));

  test('columns, typed arrays and an Arrow table give what rows give', async () => {
    const columns = columnsOf(rows);
    const typed = {
      ...columns,
      site: Int32Array.from(columns.site),
      t: Uint8Array.from(columns.t),
      y: Float32Array.from(columns.y),
    };
    for (const data of [columns, typed, tableFromArrays(typed)]) expect(await run(data, options)).toEqual(tidy);
  });

  test('input is never modified', async () => {
    expect(await run(freeze(structuredClone(rows)), freeze(structuredClone(options)))).toEqual(tidy);
    // Doubles are used in place, and a typed array cannot be frozen.
    const doubles = Object.fromEntries(
      Object.entries(columnsOf(rows)).map(([name, values]) => [name, name === 'region' ? values : Float64Array.from(values)]),
    );
    doubles.x1[3] = Number.NaN;
    const before = structuredClone(doubles);
    await run(doubles, options);
    expect(doubles).toEqual(before);
  });

  test('the result survives JSON, and its options repeat it', async () => {
    const stored = JSON.parse(JSON.stringify(tidy));
    expect(stored).toStrictEqual(tidy);
    expect(await run(rows, stored.options)).toEqual(tidy);
  });
});

test('another seed draws other replicates', async () => {
  const [first, second] = await Promise.all([1, 2].map((seed) => mediation(rows, { ...MODEL, seed })));
  expect(second.effects.direct.estimate).toBe(first.effects.direct.estimate);
  expect(second.effects.direct.bootstrap.se).not.toBe(first.effects.direct.bootstrap.se);
});

test.each([
  [1e-90, 0],
  [1e90, 0],
  [1, 1e9],
])('an outcome times %d plus %d only rescales the effects', async (scale, offset) => {
  const trial = simulateTrial(1);
  const summary = async (data, unit) => {
    const { effects, correlations } = await mediation(data, { ...BASE, permutations: 19 });
    const { estimate, se, sd, q, pValue, effectSize, variancePValue } = effects.indirect;
    return [estimate / unit, se / unit, sd / unit, q, pValue, effectSize, variancePValue, correlations.direct.indirect];
  };
  expectClose(
    await summary(
      edit(trial, ({ y }) => ({ y: scale * y + offset })),
      scale,
    ),
    await summary(trial, 1),
    1e-5,
  );
});

test.each([mediation, balance, sensitivity].map((run) => [run.name, run]))(
  "the shape of %s's result does not depend on the values",
  async (_, run) => {
    // The items of a list are alike, and a null stands for a whole interval.
    const shape = (result) => {
      const paths = [...leaves({ ...result, warnings: [], sample: Object.keys(result.sample).join() }).keys()];
      return [...new Set(paths.map((path) => path.replace(/\.\d+/g, '').replace(/\.coefficients\..*/, '')))].sort();
    };
    const ordinary = shape(await run(rows, BASE));
    const awkward = [
      edit(rows, ({ t, m }) => ({ m: t * m })),
      edit(rows, ({ y }, i) => ({ y: i % 7 === 0 ? null : y, x2: 1 })),
      simulateTrial(7, { sites: 3, siteSd: 0, directSd: 0 }),
    ];
    for (const data of awkward) {
      const result = await run(data, BASE);
      expect(shape(result)).toEqual(ordinary);
      expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
    }
  },
);
