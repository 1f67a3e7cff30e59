import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ANALYSES } from '../../src/methods/catalog';
import { formatText } from '../../src/report';
import { formatFixed, formatFor, formatInterval, formatNumber, formatP, formatPercent } from '../../src/report/numbers';
import { formatTable, safeText } from '../../src/report/terminal';
import { CASES, CONTROL, LEAK, resultOf } from './support';

describe('numbers', () => {
  test.each([
    [0, '0'],
    [0.012345, '0.0123'],
    [0.99996, '1.00'],
    [-1234567.8, '-1,234,568'],
    [1.234e-9, '1.23e-9'],
    [null, 'n/a'],
  ])('%s is %s', (value, text) => expect(formatNumber(value)).toBe(text));

  test('rounding never changes what a number says', () => {
    expect(formatFixed(-0.0001, 2)).toBe('0.00');
    expect(formatInterval([-0.0004, 0.5], formatFor([0.2]))).toBe('-0.0004 to 0.50');
    expect([0.0009, 0.001].map(formatP)).toEqual(['<0.001', '0.001']);
    expect([0, 0.001, 0.999, 1].map((share) => formatPercent(share))).toEqual(['0%', '<1%', '>99%', '100%']);
  });

  test('three digits are right at any scale', () => {
    const values = fc.tuple(fc.double({ min: 1, max: 10, noNaN: true }), fc.integer({ min: -30, max: 30 }));
    const close = ([digits, power]) =>
      Math.abs(Number(formatNumber(digits * 10 ** power).replaceAll(',', '')) / (digits * 10 ** power) - 1) <= 0.00501;
    fc.assert(fc.property(values, close), { seed: 1 });
  });
});

describe('formatTable', () => {
  test('aligns wide and combining characters', () => {
    const rows = [
      ['東京', '1'],
      ['e\u0301', '22'],
    ];
    expect(formatTable(['Site', 'n'], rows).split('\n')).toEqual(['Site   n', '----  --', '東京   1', 'e\u0301     22']);
  });

  test('moves columns that do not fit to a second panel, under the same first column', () => {
    const text = formatTable(['Site', 'A', 'B'], [['x', '1111111111', '2222222222']], { width: 20 });
    expect(text.split('\n\n').map((panel) => panel.split('\n')[2])).toEqual(['x     1111111111', 'x     2222222222']);
  });

  test('spells out control characters', () => {
    expect(safeText('a\u001b[2J\r\n\u202e')).toBe('a\\x1b[2J\\x0d\\x0a\\u202e');
    fc.assert(
      fc.property(
        fc.string({ unit: 'binary' }),
        fc.string({ unit: 'binary-ascii' }),
        (a, b) => !CONTROL.test(formatTable([a], [[b]])),
      ),
      { seed: 1 },
    );
  });
});

describe('formatText', () => {
  test('the cases cover every analysis', async () => {
    const results = await Promise.all(Object.keys(CASES).map(resultOf));
    expect(new Set(results.map(({ analysis }) => analysis))).toEqual(new Set(Object.keys(ANALYSES)));
  });

  test.each(Object.keys(CASES))('%s is safe, fits the width and has every warning about what it prints', async (name) => {
    const result = await resultOf(name);
    for (const width of [60, 80, 120]) {
      const text = formatText(result, { width });
      expect(text).not.toMatch(CONTROL);
      expect(text).not.toMatch(LEAK);
      expect(text.split('\n').filter((line) => line.length > width)).toEqual([]);
      for (const { code } of result.warnings.filter(({ estimator }) => !estimator)) expect(text).toContain(`[${code}]`);
    }
  });

  test('effectiveness prints every site with its interval, its chances and its move', async () => {
    const result = await resultOf('effectiveness');
    Object.assign(
      result.sites.find(({ site }) => site === 'Site 10'),
      { interval: [-0.125, 0.5], tier: 1, rawTier: 3, tierProbabilities: [0.7, 0.3, 0] },
    );
    const lines = formatText(result, { width: 200 }).split('\n');
    expect(lines.filter((line) => / to .*%.*%.*%/.test(line) && !line.startsWith('Tier'))).toHaveLength(45);
    expect(lines.find((line) => line.startsWith('Site 10 '))).toMatch(/-0\.1\d+ to 0\.50* +1 +70% +30% +<1% .* up from 3$/);
  });

  test('a narrow terminal keeps the chances and the moves in one panel, and says what it left out', async () => {
    const result = await resultOf('effectiveness');
    result.sites = result.sites.map((site, k) => ({ ...site, site: String(k) }));
    const text = formatText(result, { width: 80 });
    expect(text).toMatch(/^Site .*95% interval.*In 3 +Moved$/m);
    expect(text.replaceAll('\n', ' ')).toContain('the CSV: "Raw impact" and "Raw rank".');
  });

  test('ecometric marks the recommended row and no other', async () => {
    const text = formatText({ ...(await resultOf('ecometric')), recommended: 'simex' });
    expect(text.match(/^.*\(use this\)/gm)).toEqual(['SIMEX (use this)']);
    expect(text).toContain('Report the SIMEX row');
  });

  test('refuses what is not a result', () => {
    expect(() => formatText(resultOf('impacts'))).toThrow(/await it first/);
    for (const given of [null, {}, { analysis: 'constructor' }])
      expect(() => formatText(given)).toThrow(/needs the result of one analysis/);
  });
});
