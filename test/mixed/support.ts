import { expect } from 'vitest';
import { ecometric, effectiveness, glmm, impacts, lmm, principalEffects } from '../../src';

export const analyses = { lmm, glmm, impacts, effectiveness, principalEffects, ecometric };
export const roles = { site: 'site', treatment: 'arm', outcome: 'y' };
export const grouped = { group: 'site', outcome: 'y' };

export const changed = (rows, change) => rows.map((row, i) => ({ ...row, ...change(row, i) }));
export const siteNumber = (row) => Number(row.site.slice(1));
export const codes = (result) => result.warnings.map(({ code }) => code);
export const message = (result, code) => result.warnings.find((warning) => warning.code === code)?.message;
export const column = (records, key) => Object.values(records).map((record) => record[key]);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const variance = (values) => sum(values.map((value) => (value - mean(values)) ** 2)) / (values.length - 1);
export const bySite = (rows) => [...new Set(column(rows, 'site'))].map((site) => rows.filter((row) => row.site === site));

/** The same shape and text, and numbers within `tolerance` (relative, for those beyond ±1). */
export function expectClose(actual, expected, tolerance, path = 'value') {
  if (typeof expected === 'number') {
    expect(actual, path).toBeTypeOf('number');
    const gap = Math.abs(actual - expected) / Math.max(1, Math.abs(expected));
    expect(gap, `${path} is ${actual}, not ${expected}`).toBeLessThanOrEqual(tolerance);
  } else if (typeof expected === 'object' && expected !== null) {
    expect(Object.keys(actual), path).toEqual(Object.keys(expected));
    for (const key of Object.keys(expected)) expectClose(actual[key], expected[key], tolerance, `${path}.${key}`);
  } else expect(actual, path).toBe(expected);
}

export async function expectRefusal(promise, code, words) {
  await expect(promise).rejects.toMatchObject({ name: 'MultisiteError', code, message: expect.stringMatching(words) });
}
