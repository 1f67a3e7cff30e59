import { afterEach, expect, test, vi } from 'vitest';
import { simulate } from '../../src';

const { data, options } = simulate('mediation', { sites: 12, siteSize: 40 });
const quick = { ...options, permutations: 2, threads: 1 };

async function freshLibrary() {
  vi.resetModules();
  return import('../../src');
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

test.each([
  ['SIMD', () => vi.spyOn(WebAssembly, 'compile').mockRejectedValue(new WebAssembly.CompileError('invalid value type s128'))],
  ['WebAssembly', () => vi.stubGlobal('WebAssembly', undefined)],
])('without %s the twin runs, with a warning, unless WASM was asked for', async (_, disable) => {
  const expected = await (await freshLibrary()).mediation(data, quick);
  const { mediation } = await freshLibrary();
  disable();
  const result = await mediation(data, quick);
  expect([expected.backend, result.backend]).toEqual(['wasm', 'ts']);
  expect(result.warnings.map(({ code }) => code)).toContain('BACKEND_FALLBACK');
  expect(result.effects.indirect.estimate).toBeCloseTo(expected.effects.indirect.estimate, 6);
  await expect(mediation(data, { ...quick, backend: 'wasm' })).rejects.toMatchObject({ code: 'BAD_OPTION', option: 'backend' });
});

test('the module is compiled on first use, once, and its memory is used again by each analysis', async () => {
  const { Instance } = WebAssembly;
  const instantiate = vi.spyOn(WebAssembly, 'Instance').mockImplementation(function (this: object, ...given) {
    Object.assign(this, { exports: new Instance(...given).exports });
  });
  const { mediation } = await freshLibrary();
  expect(instantiate).not.toHaveBeenCalled();
  const first = await mediation(data, quick);
  const { memory } = instantiate.mock.results[0].value.exports;
  const size = memory.buffer.byteLength;
  for (let k = 0; k < 200; k++) await mediation(data, quick);
  expect(await mediation(data, quick)).toEqual(first);
  expect(memory.buffer.byteLength).toBe(size);
  expect(instantiate).toHaveBeenCalledTimes(1);
});

test('analyses that run at once do not disturb each other', async () => {
  const { mediation } = await freshLibrary();
  const { signal } = new AbortController();
  const jobs = [1, 2, 3].map(
    (seed) => () =>
      mediation(simulate('mediation', { sites: 10 + seed, siteSize: 40, seed }).data, { ...quick, permutations: 30, signal }),
  );
  const together = await Promise.all(jobs.map((job) => job()));
  for (const [k, job] of jobs.entries()) expect(together[k]).toEqual(await job());
});
