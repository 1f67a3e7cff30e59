import { expect, test } from 'vitest';
import { twin } from '../../src/kernels/ts';
import { loadWasm } from '../../src/kernels/wasm';
import { dot, indices } from '../../src/math/arrays';
import { gap, normals, stream } from './problems';

const backends = { wasm: await loadWasm(), twin };
const layout = { rows: indices(4), starts: Int32Array.of(0, 2, 4) };

test.each([
  ['wasm', 1, 5],
  ['wasm', 7, 30],
  ['wasm', 12, 4],
  ['wasm', 51, 100],
  ['twin', 12, 4],
])('%s finds the eigenvectors of %d columns of %d rows', (backend, size, rows) => {
  const [products, vectors] = backends[backend].withCells(layout, (cells) => {
    const matrix = cells.crossProducts(normals(stream(size), size * rows), size);
    return [matrix, cells.eigenvectors(matrix).filter((vector) => dot(vector, vector) > 1e-18)];
  });
  const values = vectors.map((vector) => Math.sqrt(dot(vector, vector)));
  expect(vectors).toHaveLength(Math.min(size, rows));
  for (const [k, vector] of vectors.entries()) {
    const image = products.map((row) => dot(row, vector));
    expect(gap(image, [...vector.map((entry) => entry * values[k])])).toBeLessThan(1e-9);
    for (const other of vectors.slice(0, k)) expect(Math.abs(dot(vector, other))).toBeLessThan(1e-7);
  }
});
