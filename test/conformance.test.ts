// R's answers on simulated trials. The twin is held to the WASM backend in test/kernels/.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readTable } from '../src';
import { runAnalysis } from '../src/methods/catalog';

const folder = new URL('fixtures/conformance/', import.meta.url);

/** A step such as "site=3&arm=treated" picks the row that matches. */
function follow(value, step) {
  if (!Array.isArray(value) || !step.includes('=')) return value[step];
  const wanted = step.split('&').map((pair) => pair.split('='));
  return value.find((row) => wanted.every(([key, text]) => String(row[key]) === text));
}

test.each(readdirSync(new URL('cases', folder)))('%s', async (name) => {
  const spec = JSON.parse(readFileSync(new URL(`cases/${name}`, folder), 'utf8'));
  const table = await readTable(readFileSync(new URL(`data/${spec.data}`, folder)));
  const running = runAnalysis(spec.analysis, table, { ...spec.options, threads: 1 });
  if (spec.error) {
    const error = await running.catch((thrown) => thrown);
    expect(error.code).toBe(spec.error.code);
    for (const word of spec.error.mentions) expect(error.message).toContain(word);
    return;
  }
  const result = await running;
  const at = (path) => path.split('.').reduce(follow, result);
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  expect(result.warnings.map(({ code }) => code)).toEqual(expect.arrayContaining(spec.warnings ?? []));
  for (const code of spec.noWarnings ?? []) expect(result.warnings.map((warning) => warning.code)).not.toContain(code);
  for (const [path, value] of Object.entries(spec.equals ?? {})) expect(at(path), path).toBe(value);
  for (const path of spec.finite ?? []) expect(Number.isFinite(at(path)), path).toBe(true);
  for (const [path, [value, tolerance]] of Object.entries(spec.expect ?? {})) {
    expect(at(path), path).toBeTypeOf('number');
    expect(Math.abs(at(path) - value), path).toBeLessThanOrEqual(tolerance);
  }
});
