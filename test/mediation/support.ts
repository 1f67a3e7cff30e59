import { expect } from 'vitest';

export { BASE, simulateTrial } from './trials';

/** Every leaf of a result by its path. */
export function leaves(value, path = '', found = new Map()) {
  if (typeof value !== 'object' || value === null) return found.set(path, value);
  for (const key of Object.keys(value)) leaves(value[key], `${path}.${key}`, found);
  return found;
}

/** The same fields, with numbers equal to within `tolerance` of their size, or of 1 if they are smaller. */
export function expectClose(actual, expected, tolerance = 1e-6) {
  const [got, wanted] = [leaves(actual), leaves(expected)];
  expect([...got.keys()]).toEqual([...wanted.keys()]);
  const differences = [...wanted].flatMap(([path, value]) => {
    const other = got.get(path);
    const numbers = typeof value === 'number' && typeof other === 'number';
    const same = numbers ? Math.abs(other - value) <= tolerance * Math.max(1, Math.abs(value)) : other === value;
    return same ? [] : [`${path}: ${other}, not ${value}`];
  });
  expect(differences).toEqual([]);
}

/** The messages of one warning code, as one text. */
export function warned(result, code) {
  return result.warnings
    .filter((warning) => warning.code === code)
    .map(({ message }) => message)
    .join('\n');
}

export async function expectRefusal(promise, code, message) {
  await expect(promise).rejects.toMatchObject({ name: 'MultisiteError', code, message: expect.stringMatching(message) });
}

/** A copy of the rows with some fields replaced. */
export function edit(rows, change) {
  return rows.map((row, i) => ({ ...row, ...change(row, i) }));
}

export function columnsOf(rows) {
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
}

export function average(values) {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

export function sd(values) {
  const centre = average(values);
  return Math.sqrt(values.reduce((total, value) => total + (value - centre) ** 2, 0) / (values.length - 1));
}
