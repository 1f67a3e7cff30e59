import { describe, expect, test } from 'vitest';
import { ecometric } from '../../src';
import { likelihoodAt } from '../../src/methods/ecometric/latent/likelihood';
import { simulate } from '../../src/methods/generators';
import { study } from '../../src/methods/simulation';
import { estimatesOf } from '../../src/methods/tidy';
import { estimator } from '../../src/models/estimate';
import { LeastSquares } from '../../src/models/least-squares';
import { formatText, renderPlots, resultTables } from '../../src/report';
import { bySite, changed, codes, column, expectClose, expectRefusal, mean, message, roles, siteNumber } from '../mixed/support';
import { generator, trial } from '../mixed/trials.mjs';

const quick = { simexPoints: 0, jackknife: 0, threads: 1 };
const options = { ...roles, ...quick, mediator: 'report' };

describe('the likelihood', () => {
  const { normal } = generator(4);
  const sites = 9;
  const vectorsWith = (noiseAt) => ({
    size: 3,
    values: Float64Array.from({ length: 3 * sites }, normal),
    sampling: Float64Array.from(
      { length: 9 * sites },
      (_, k) => noiseAt(Math.floor(k / 9)) * [1, 0, -1, 0, 2, 0.5, -1, 0.5, 3][k % 9],
    ),
    predictors: [new Float64Array(sites).fill(1), Float64Array.from({ length: sites }, normal)],
  });
  const between = [1, 0.3, 0.2, 0.3, 0.8, -0.1, 0.2, -0.1, 0.6];
  const change = [0.5, -1, 0.3, -1, 0.2, 0.7, 0.3, 0.7, -0.4];
  const at = (vectors, step) =>
    likelihoodAt(
      vectors,
      [0, 3, 6].map((row) => [0, 1, 2].map((k) => between[row + k] + step * change[row + k])),
    );
  const along = (entries) => entries.reduce((total, entry, k) => total + entry * change[k], 0);

  test('has the gradient that differences give', () => {
    const vectors = vectorsWith((site) => 0.1 + site / 4);
    expectClose(along(at(vectors, 0).gradient.flat()), (at(vectors, 1e-5).deviance - at(vectors, -1e-5).deviance) / 2e-5, 1e-7);
  });

  test('and their curvature, when sites are alike', () => {
    const vectors = vectorsWith(() => 0.3);
    const [behind, ahead] = [-1e-5, 1e-5].map((step) => along(at(vectors, step).gradient.flat()));
    expectClose(along(at(vectors, 0).curvature().map(along)), (ahead - behind) / 2e-5, 1e-6);
  });
});

test('without sampling error it is least squares, with t intervals', async () => {
  const { normal } = generator(2);
  const truths = Array.from({ length: 9 }, () => ({ level: normal(), a: normal(), b: normal(), own: normal() }));
  const impactOf = ({ level, a, b, own }) => level + 2 * a - 0.3 * b + own;
  const rows = truths.flatMap((site, j) =>
    [0, 0, 1, 1].map((arm) => ({ site: j, arm, y: site.level + arm * impactOf(site) + 1e-4 * normal(), a: site.a, b: site.b })),
  );
  const regression = new LeastSquares(
    [truths.map(() => 1), ...['level', 'a', 'b'].map((key) => column(truths, key))].map((values) => Float64Array.from(values)),
  );
  const { coefficients, residuals } = regression.fit(Float64Array.from(truths, impactOf));
  const variance = residuals.reduce((total, residual) => total + residual ** 2, 0) / 5;
  const { mediators } = await ecometric(rows, { ...options, mediator: ['a', 'b'], level: 0.9 });
  expectClose(
    column(mediators, 'latent'),
    [2, 3].map((k) => estimator(0.9, 5)(coefficients[k], variance * regression.inverse[k][k])),
    1e-3,
  );
});

test("with nothing but sampling error left, its interval is the normal one, with Bartlett's factor", async () => {
  const reports = [-2, -1, 1, 2];
  const rows = [-1, 1].flatMap((level) =>
    reports.flatMap((report) =>
      [0, 0, 1, 1].map((arm, k) => ({
        site: `${level} ${report}`,
        arm,
        report,
        y: level + arm * report + (-1) ** k * (arm ? 1 : 0.01),
      })),
    ),
  );
  // Each impact has variance 1, and the reports' squares sum to 20. The two slopes leave 5 of 7 degrees of freedom.
  const half = 1.96 * Math.sqrt(7 / 5 / 20);
  expectClose((await ecometric(rows, options)).estimates.latent.interval, [1 - half, 1 + half], 1e-3);
});

describe('two mediators', () => {
  // As a CSV file, this is the input of latent.R.
  const drawn = simulate('ecometric', { sites: 30, siteSize: 80, sizeVariation: 0.5, icc: 0.3, features: 2, halo: 0.5, seed: 3 });
  const data = {
    ...drawn.data,
    report: drawn.data.report.map((value, i) => (i % 5 ? value : Number.NaN)),
    report2: drawn.data.report2.map((value, i) => (i % 3 ? value : Number.NaN)),
    y: drawn.data.y.map((value, i) => value + drawn.data.treated[i] * 0.5 * Math.sin(drawn.data.site[i])),
  };
  const run = (mediator, rows = data) => ecometric(rows, { ...drawn.options, ...quick, mediator });

  test('match metafor, with different people reporting on each', async () => {
    const { mediators, latent } = await run(['report', 'report2']);
    expectClose([...mediators.map((each) => each.latent.estimate), latent.variance], [0.9746133, -0.5798714, 0.1061227], 1e-5);
  });

  test('do not depend on their order, and each follows its own unit', async () => {
    const [forward, backward] = [await run(['report', 'report2']), await run(['report2', 'report'])];
    expectClose(backward.mediators.toReversed(), forward.mediators, 1e-5);
    const { mediators } = await run(['report', 'report2'], { ...data, report2: data.report2.map((value) => 7 + value / 100) });
    expectClose(mediators[0].latent, forward.mediators[0].latent, 1e-5);
    expectClose(
      mediators[1].latent.interval,
      forward.mediators[1].latent.interval.map((end) => 100 * end),
      1e-5,
    );
  });

  test('lead the report and the batch rows', async () => {
    const result = await run(['report', 'report2']);
    expect(column(estimatesOf(result), 'term')).toEqual(['report', 'report2']);
    expect(resultTables(result)[0].name).toBe('mediators');
    expect(formatText(result).replace(/\s+/g, ' ')).toMatch(/"report" is 0\.97.*"report2" is -0\.58/);
    expect((await renderPlots(result))[0].name).toBe('mediators');
  });

  test('one in a list is the same as one alone', async () => {
    expect(await run(['report', 'report'])).toEqual(await run('report'));
    expect((await run('report')).options.mediator).toBe('report');
  });

  test('a copy of another is refused', async () => {
    const copied = { ...data, report2: data.report.map((value) => 2 * value) };
    await expectRefusal(run(['report', 'report2'], copied), 'NOT_IDENTIFIED', /"report2" follow exactly/);
  });
});

describe('at the boundary', () => {
  const data = trial({ sites: 40, size: 40 });

  test('reports that are all noise leave the slope unbounded, and say so', async () => {
    const { normal } = generator(3);
    const result = await ecometric(
      changed(data, () => ({ report: normal() })),
      options,
    );
    expect(result.estimates.latent).toMatchObject({ interval: [null, null], se: null });
    expect(result.estimates.latent.pValue).toBeGreaterThan(0.05);
    expect(message(result, 'UNBOUNDED_INTERVAL')).toMatch(/"report"/);
    expect(formatText(result)).toContain('cannot say');
    expect(await renderPlots(result)).toHaveLength(2);
  });

  test('reports that agree more than chance would have it give no slope at all', async () => {
    const centres = bySite(data).map((rows) =>
      mean(
        column(
          rows.filter(({ arm }) => arm),
          'u',
        ),
      ),
    );
    const rows = changed(data, (row) => ({ report: row.u - centres[siteNumber(row) - 1] + siteNumber(row) / 1e7 }));
    const result = await ecometric(rows, options);
    expect(result.estimates.latent).toMatchObject({ estimate: null, interval: [null, null], pValue: 1 });
    expect(await renderPlots(result)).toHaveLength(2);
  });

  test('controls that are alike everywhere are left out, with a warning', async () => {
    const drawn = simulate('ecometric', { sites: 60, siteSize: 40, confounding: 0 });
    const y = drawn.data.y.map(
      (_, i) => drawn.data.treated[i] * drawn.siteTruth.impact[drawn.data.site[i] - 1] + Math.sin(i * i),
    );
    const result = await ecometric({ ...drawn.data, y }, { ...drawn.options, ...quick });
    expect(codes(result)).toContain('CONTROLS_ALIKE');
    expect(result.latent.controlAdjusted).toBe(false);
    expect(Math.abs(result.estimates.latent.estimate - 1)).toBeLessThan(0.1);
  });

  test('controls that barely differ are warned of even where they stay in, and clear ones are not', async () => {
    const run = (levelScale, replication) => {
      const { data, options: given } = simulate('ecometric', { sites: 40, icc: 0.3, levelScale, replication });
      return ecometric(data, { ...given, ...quick });
    };
    const faint = await Promise.all(Array.from({ length: 40 }, (_, k) => run(0.05, k + 1)));
    const adjusted = faint.filter(({ latent }) => latent.controlAdjusted);
    expect(adjusted.length).toBeGreaterThan(2);
    expect(adjusted.filter((result) => codes(result).includes('CONTROLS_ALIKE')).length).toBeGreaterThan(0.7 * adjusted.length);
    expect(codes(await run(0.5, 1))).not.toContain('CONTROLS_ALIKE');
  });

  test.each([
    ['no control has the outcome', (row) => ({ y: row.arm * row.y })],
    ['no treated person has it', (row) => ({ y: (1 - row.arm) * row.y })],
    ['one person has it', (_, i) => ({ y: Number(i === 7) })],
    ['the reports are the outcome', (row) => ({ report: row.y })],
    ['the reports are exact', (row) => ({ report: row.urban })],
  ])('there is an answer when %s', async (_, change) => {
    const result = await ecometric(changed(data, change), options);
    expect(result.recommended).toBe(codes(result).includes('NOT_CONVERGED') ? 'adj2' : 'latent');
    expect(formatText(result)).not.toMatch(/NaN|undefined/);
  });
});

test('the test rejects at the level at which the interval reaches zero', async () => {
  const data = trial({ sites: 14, size: 60, seed: 3 });
  const { pValue, estimate } = (await ecometric(data, options)).estimates.latent;
  const { interval } = (await ecometric(data, { ...options, level: 1 - pValue })).estimates.latent;
  expectClose(interval[estimate > 0 ? 0 : 1], 0, 1e-4);
});

test('the interval widens when the sites that weigh most have the noisiest outcomes', async () => {
  const widthWith = async (noisy) => {
    const { normal } = generator(8);
    const rows = Array.from({ length: 40 }, (_, site) => ({
      site,
      level: normal(),
      report: [-3, 3, -0.3, 0.3][site % 4],
    })).flatMap(({ site, level, report }) =>
      Array.from({ length: 20 }, (_, k) => ({
        site,
        arm: k % 2,
        report,
        y: level + (noisy(report) ? 1 : 0.1) * [1, 1, -1, -1][k % 4],
      })),
    );
    return (await ecometric(rows, options)).estimates.latent.se;
  };
  const [atEnds, atCentre] = [await widthWith((report) => report ** 2 > 1), await widthWith((report) => report ** 2 < 1)];
  expect(atEnds / atCentre).toBeGreaterThan(5);
});

test.each([
  { sites: 10, siteSize: 200, sizeVariation: 0.4 },
  { sites: 60, siteSize: 8, sizeVariation: 0, icc: 0.4, halo: 0.7 },
])(
  'its interval covers with %o',
  async (settings) => {
    const { scenarios } = await study('ecometric', { ...settings, replications: 150, analysis: { jackknife: 0 }, threads: 1 });
    const { coverage, rejection } = scenarios[0].quantities.latent;
    expect(coverage.value).toBeGreaterThan(0.91);
    expect(coverage.value).toBeLessThan(0.995);
    expect(rejection.value).toBeGreaterThan(0.9);
  },
  60_000,
);
