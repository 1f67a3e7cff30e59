import { describe, expect, test } from 'vitest';
import { glmm, likelihoodRatio, lmm, predict } from '../../src';
import { formatText } from '../../src/report';
import { pupils } from './formulas.mjs';
import { changed, codes, column, expectClose, expectRefusal, mean, message, variance } from './support';
import { generator } from './trials.mjs';

const data = pupils({ schools: 16 });
const stored = async (promise) => JSON.parse(JSON.stringify(await promise));

describe('a formula', () => {
  test('warns when a few schools are compared with many, unless the errors are robust', async () => {
    const rows = pupils({ schools: 16 }).map((row, _, all) => {
      const schools = [...new Set(all.map(({ school }) => school))];
      return { ...row, few: Number(schools.indexOf(row.school) < 4), half: Number(schools.indexOf(row.school) < 8) };
    });
    const model = (term, more) => lmm(rows, { formula: `y ~ ${term} + x + (1 | school)`, ...more });
    expect(message(await model('few'), 'LOPSIDED_GROUPS')).toContain('"few" compares 4 of the groups of "school" with 12');
    expect(codes(await model('half'))).not.toContain('LOPSIDED_GROUPS');
    expect(codes(await model('few', { cluster: 'school' }))).not.toContain('LOPSIDED_GROUPS');
  });

  test('gives what the separate options give, with their small-sample tests', async () => {
    const byOptions = await lmm(data, { outcome: 'y', group: 'school', covariates: ['arm', 'x', 'kind'], randomSlopes: ['x'] });
    expect(byOptions).toMatchObject({ formula: 'y ~ arm + x + kind + (1 + x | school)', recommended: 'smallSample' });
    expect(byOptions.coefficients.arm.df).toBeNull();
    const byFormula = await lmm(data, { formula: byOptions.formula });
    expect(byFormula.coefficients).toEqual(byOptions.smallSample);
    expect(byFormula.randomTerms).toEqual(byOptions.randomTerms);
    await expectRefusal(lmm(data, { formula: byOptions.formula, group: 'school' }), 'BAD_OPTION', /not both/);
  });

  test.each(['reml', 'ml'])('by %s gives the exact t test of balanced schools', async (method) => {
    const even = pupils({ schools: 8, uneven: 0, sds: { school: 2 } });
    const result = await lmm(even, { formula: 'y ~ arm + (1 | school/class)', method });
    const means = (arm) =>
      [0, 2, 4, 6].map((k) =>
        mean(
          column(
            even.filter(({ school }) => school === `s${k + arm}`),
            'y',
          ),
        ),
      );
    const { se, df } = result[result.recommended].arm;
    expectClose([se, df], [Math.sqrt((variance(means(0)) + variance(means(1))) / 4), 6], 1e-3);
  });

  test('does not depend on the order of rows, the spelling of ids or the units', async () => {
    const plain = await lmm(data, { formula: 'y ~ x + (x | school) + (1 | school:class) + (1 | rater)' });
    const other = changed(data, (row) => ({
      room: `${row.class}/${row.school}`,
      x: 1e9 + 1e3 * row.x,
      y: 1e7 + 10 * row.y,
    })).reverse();
    const moved = await lmm(other, { formula: 'y ~ x + (1 | rater) + (1 | room) + (x | school)' });
    expectClose(
      [moved.coefficients.x.pValue, moved.coefficients.x.df, moved.icc],
      [plain.coefficients.x.pValue, plain.coefficients.x.df, plain.icc],
      1e-4,
    );
    expect(plain.randomTerms[1].groups[0].group).toBe('s0:c0');
  });

  test('drops incomplete rows, and refuses a value that is not finite', async () => {
    const gaps = changed(data, (_, i) => [{ rater: null }, { days: null }, { y: null }][i] ?? {});
    const result = await lmm(gaps, { formula: 'y ~ log(days) + (1 | school) + (1 | rater)' });
    expect(result.sample.dropped.map(({ reason }) => reason)).toEqual(['missing "y"', 'missing "rater"', 'missing "days"']);
    await expectRefusal(lmm(data, { formula: 'y ~ log(arm) + (1 | school)' }), 'BAD_VALUE', /log\(arm\) is infinite in row 1\b/);
    expect((await lmm(data, { formula: 'y ~ log(visits) + (1 | school)', where: 'visits>0' })).sample.used).toBeLessThan(
      data.length,
    );
  });

  test('is warned of a low profile under maximum likelihood with few groups', async () => {
    const options = { formula: 'y ~ arm + (1 | school) + (1 | rater)', profile: true };
    expect(message(await lmm(data, { ...options, method: 'ml' }), 'FEW_GROUPS')).toContain('in "school", "rater" for');
    expect(codes(await lmm(data, options))).not.toContain('FEW_GROUPS');
  });

  test('is shown in the report, with each grouping', async () => {
    const formula = 'y ~ arm + (1 | school/class) + (1 | rater)';
    const text = formatText(await stored(lmm(data, { formula, profile: true })));
    for (const words of [formula, 'school:class', 'Satterthwaite']) expect(text).toContain(words);
  });
});

describe('a variance that the data cannot identify is named', () => {
  test.each([
    ['y ~ arm + (arm | school)', /"school" has more than one value of "arm"/],
    ['y ~ (urban | school) + (1 | rater)', /"school" has more than one value of "urban"/],
    ['y ~ (1 | school) + (x | school)', /"intercept" in "school"/],
    ['y ~ (kind || school)', /"kind=c" in "school"/],
    ['y ~ (1 | school) + (1 | school:arm)', /"school".*"school:arm"/],
    ['y ~ (0 + kind | school) + (1 | school:kind)', /"school".*"school:kind"/],
  ])('in %s', async (formula, words) => {
    const result = await lmm(
      changed(data, ({ y, school, kind }) => ({ y: y + 2 * Math.sin(99 * school.slice(1) * kind.charCodeAt(0)) })),
      { formula },
    );
    expect(message(result, 'UNIDENTIFIED_VARIANCE')).toMatch(words);
    expect(result.randomTerms.some(({ identified }) => !identified)).toBe(true);
  });

  test('by the separate options too, and not where a term gives one arm more variance', async () => {
    for (const [analysis, outcome] of [
      [lmm, 'y'],
      [glmm, 'passed'],
    ])
      expect(codes(await analysis(data, { outcome, group: 'school', randomSlopes: ['arm'] }))).toContain('UNIDENTIFIED_VARIANCE');
    expect(codes(await lmm(data, { formula: 'y ~ arm + (arm || school)' }))).not.toContain('UNIDENTIFIED_VARIANCE');
    await expectRefusal(
      lmm(data, { formula: 'y ~ school + (1 | school/class)' }),
      'NOT_IDENTIFIED',
      /all 16 groups of "school" apart/,
    );
  });
});

describe('counts and totals', () => {
  test.each([1, 7])('events out of totals are their rows one by one, with %i nodes', async (nAGQ) => {
    const single = data.flatMap((row) => Array.from({ length: row.trials }, (_, k) => ({ ...row, yes: Number(k < row.right) })));
    const expected = await glmm(single, { formula: 'yes ~ x + (1 | school)', nAGQ });
    for (const model of [
      { formula: 'cbind(right, trials - right) ~ x + (1 | school)' },
      { formula: 'right/trials ~ x + (1 | school)', weights: 'trials' },
    ])
      expectClose((await glmm(data, { ...model, nAGQ })).coefficients, expected.coefficients, 1e-4);
  });

  test('overdispersion is warned of until each row has an effect', async () => {
    const { normal } = generator(1);
    const noisy = changed(data, (row, id) => ({ id, visits: Math.round((1 + row.visits) * Math.exp(1 + 0.7 * normal())) }));
    const fitted = (more) => glmm(noisy, { formula: `visits ~ x + offset(log(days)) + (1 | school)${more}`, family: 'poisson' });
    expect(message(await fitted(''), 'OVERDISPERSION')).toMatch(/times as much as the Poisson/);
    expect(codes(await fitted(' + (1 | id)'))).not.toContain('OVERDISPERSION');
  });

  test('a level with no events is named, and the rest stands', async () => {
    const options = { formula: 'visits ~ x + kind + (1 | school) + (1 | rater)', family: 'poisson' };
    const result = await glmm(
      changed(data, (row) => (row.kind === 'c' ? { visits: 0 } : {})),
      options,
    );
    expect(message(result, 'SEPARATION')).toContain('"kind=c"');
    expectClose(result.coefficients.x, (await glmm(data, { ...options, where: 'kind!=c' })).coefficients.x, 1e-4);
  });

  test('nearly collinear columns keep their standard errors', async () => {
    const fitted = (square) =>
      glmm(
        changed(data, ({ x }) => ({ year: 2000 + x })),
        { formula: `passed ~ year + ${square} + (1 | school/class)` },
      );
    const [raw, centred] = [await fitted('I(year^2)'), await fitted('I((year - 2000)^2)')];
    const last = ({ coefficients, logLik }) => [Object.values(coefficients)[2].se, logLik];
    expectClose(last(raw), last(centred), 1e-3);
  });

  test.each([
    [{ formula: 'y ~ (1 | school)', family: 'poisson' }, 'BAD_VALUE', /whole numbers from 0 up, but row \d+ has/],
    [{ formula: 'cbind(trials, right - trials) ~ (1 | school)' }, 'BAD_VALUE', /total less the events/],
    [{ formula: 'right/trials ~ (1 | school)' }, 'NOT_BINARY', /cbind/],
    [{ formula: 'visits ~ (1 | school)' }, 'NOT_BINARY', /two values/],
    [{ formula: 'passed ~ (1 | school/class)', nAGQ: 5 }, 'BAD_OPTION', /one random intercept/],
    [{ formula: 'passed ~ (1 | school) + (1 | rater)', cluster: 'school' }, 'BAD_OPTION', /"rater" is in more than one cluster/],
  ])('%j is refused', (options, code, words) => expectRefusal(glmm(data, options), code, words));
});

describe('likelihoodRatio', () => {
  const fitted = (right, more) => stored(lmm(data, { formula: `y ~ ${right}`, method: 'ml', ...more }));

  test('has a χ² reference for coefficients, in either order', async () => {
    const [small, large] = [await fitted('x + (1 | school)'), await fitted('x + kind + (1 | school)')];
    const test = likelihoodRatio(large, small);
    expect(test).toMatchObject({ df: 2, reference: 'chi-squared', warnings: [] });
    expect(test.pValue).toBeCloseTo(Math.exp(small.logLik - large.logLik), 10);
    expect(likelihoodRatio(small, large)).toEqual(test);
    expect(codes(likelihoodRatio(small, await fitted('x + arm + (1 | school)')))).toEqual(['FEW_GROUPS']);
  });

  test('allows for the boundary when a variance is added, but not a correlation', async () => {
    const [none, apart, both] = [
      await fitted('x + (1 | school)'),
      await fitted('x + (x || school)'),
      await fitted('x + (x | school)'),
    ];
    expect([likelihoodRatio(none, apart), likelihoodRatio(none, both), likelihoodRatio(apart, both)]).toMatchObject([
      { df: 1, reference: 'mixture' },
      { df: 2, reference: 'mixture' },
      { df: 1, reference: 'chi-squared' },
    ]);
  });

  test('refuses fits that cannot be compared', async () => {
    const small = await fitted('x + (1 | school)');
    const refusal = async (first, second, words) => expect(() => likelihoodRatio(first, second)).toThrow(words);
    await refusal(
      await fitted('x + (1 | school)', { method: 'reml' }),
      await fitted('x + arm + (1 | school)', { method: 'reml' }),
      /"ml"/,
    );
    await refusal(small, await fitted('x + arm + (1 | school)', { where: 'x>0' }), /rows/);
    await refusal(small, await lmm(data, { formula: 'visits ~ x + arm + (1 | school)', method: 'ml' }), /different outcomes/);
    await refusal(small, await fitted('arm + kind + (1 | school)'), /fits worse/);
    await refusal(small, {}, /result of lmm or glmm/);
  });
});

describe('predict', () => {
  test('takes a new group as average, and leaves a row with a gap null', async () => {
    const result = await stored(lmm(data, { formula: 'y ~ x + kind + (1 | school/class)' }));
    const rows = [
      { school: 's1', class: 'new' },
      { school: 'new', class: 'c0' },
      { school: 's1', class: 'c0', x: null },
    ];
    const { fitted: values, warnings } = await predict(
      result,
      rows.map((row) => ({ x: 2, kind: 'b', ...row })),
    );
    const { intercept, x, 'kind=b': kind } = result.coefficients;
    const average = intercept.estimate + 2 * x.estimate + kind.estimate;
    expectClose(values, [average + result.groups[1].effects.intercept, average, null], 1e-12);
    expect(codes({ warnings })).toEqual(['NEW_GROUPS', 'NEW_GROUPS', 'ROWS_DROPPED']);
    expectClose((await predict(result, [{ x: 2, kind: 'b' }], { groupEffects: false })).fitted, [average], 1e-12);
    await expectRefusal(predict(result, [{ ...data[0], kind: 'z' }]), 'BAD_VALUE', /"z", which the model has no coefficient for/);
  });

  test('works on a model that the separate options gave', async () => {
    const sorted = data.filter(({ school }) => school.length === 2);
    const result = await glmm(sorted, {
      outcome: 'passed',
      group: 'school',
      covariates: ['x:x', 'x:weight'],
      categorical: ['weight'],
    });
    expectClose((await predict(result, sorted)).fitted, result.residuals.fitted, 1e-10);
  });
});
