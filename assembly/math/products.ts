// Products of a tall matrix, held as a list of columns, with vectors and small tables.
import { at, Columns, cell, put } from '../memory';
import { addScaled, bytesOf, dot, mulAdd, scale, total } from './vector';

/** out = X · coefficients, over rows `from` to `from + count` and the first `width` columns. */
export function combine(
  out: usize,
  columns: Columns,
  coefficients: usize,
  from: i32,
  count: i32,
  width: i32 = columns.length,
): void {
  const first = bytesOf(from);
  const end = first + bytesOf(count);
  if (count === 0) return;
  let k = 0;
  for (; k + 4 <= width; k += 4) {
    const x0 = columns[k];
    const x1 = columns[k + 1];
    const x2 = columns[k + 2];
    const x3 = columns[k + 3];
    const b0 = f64x2.splat(at(coefficients, k));
    const b1 = f64x2.splat(at(coefficients, k + 1));
    const b2 = f64x2.splat(at(coefficients, k + 2));
    const b3 = f64x2.splat(at(coefficients, k + 3));
    let i = first;
    do {
      const left = mulAdd(f64x2.mul(b0, v128.load(x0 + i)), b1, v128.load(x1 + i));
      const right = mulAdd(f64x2.mul(b2, v128.load(x2 + i)), b3, v128.load(x3 + i));
      const both = f64x2.add(left, right);
      v128.store(out + i, k === 0 ? both : f64x2.add(both, v128.load(out + i)));
      i += 16;
    } while (i < end);
  }
  for (; k < width; k++) {
    if (k === 0) scale(out + first, columns[k] + first, at(coefficients, k), count);
    else addScaled(out + first, columns[k] + first, at(coefficients, k), count);
  }
}

/** out[k · stride] = column k · vector, over rows `from` to `from + count`. */
export function project(out: usize, stride: i32, columns: Columns, vector: usize, from: i32, count: i32): void {
  const first = bytesOf(from);
  const end = first + bytesOf(count);
  const width = columns.length;
  let k = 0;
  for (; k + 4 <= width; k += 4) {
    const x0 = columns[k];
    const x1 = columns[k + 1];
    const x2 = columns[k + 2];
    const x3 = columns[k + 3];
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let i = first; i < end; i += 16) {
      const v = v128.load(vector + i);
      s0 = mulAdd(s0, v, v128.load(x0 + i));
      s1 = mulAdd(s1, v, v128.load(x1 + i));
      s2 = mulAdd(s2, v, v128.load(x2 + i));
      s3 = mulAdd(s3, v, v128.load(x3 + i));
    }
    put(out, k * stride, total(s0));
    put(out, (k + 1) * stride, total(s1));
    put(out, (k + 2) * stride, total(s2));
    put(out, (k + 3) * stride, total(s3));
  }
  for (; k < width; k++) put(out, k * stride, dot(columns[k] + first, vector + first, count));
}

/** `project` for two vectors, which share the loads of the columns. */
export function projectPair(
  out: usize,
  otherOut: usize,
  stride: i32,
  columns: Columns,
  vector: usize,
  other: usize,
  from: i32,
  count: i32,
): void {
  const first = bytesOf(from);
  const end = first + bytesOf(count);
  const last = columns.length - 1;
  for (let k = 0; k <= last; k += 4) {
    // Past the last column, it is worked out again.
    const k1 = min(k + 1, last);
    const k2 = min(k + 2, last);
    const k3 = min(k + 3, last);
    const x0 = columns[k];
    const x1 = columns[k1];
    const x2 = columns[k2];
    const x3 = columns[k3];
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let t0 = s0;
    let t1 = s0;
    let t2 = s0;
    let t3 = s0;
    for (let i = first; i < end; i += 16) {
      const v = v128.load(vector + i);
      const w = v128.load(other + i);
      let x = v128.load(x0 + i);
      s0 = mulAdd(s0, v, x);
      t0 = mulAdd(t0, w, x);
      x = v128.load(x1 + i);
      s1 = mulAdd(s1, v, x);
      t1 = mulAdd(t1, w, x);
      x = v128.load(x2 + i);
      s2 = mulAdd(s2, v, x);
      t2 = mulAdd(t2, w, x);
      x = v128.load(x3 + i);
      s3 = mulAdd(s3, v, x);
      t3 = mulAdd(t3, w, x);
    }
    put(out, k * stride, total(s0));
    put(out, k1 * stride, total(s1));
    put(out, k2 * stride, total(s2));
    put(out, k3 * stride, total(s3));
    put(otherOut, k * stride, total(t0));
    put(otherOut, k1 * stride, total(t1));
    put(otherOut, k2 * stride, total(t2));
    put(otherOut, k3 * stride, total(t3));
  }
}

/**
 * out += matrix · table, where the rows of `out` and `table` are `length` long, a multiple of 8.
 * The matrix is `rows` by `inner`, and its rows are `stride` apart.
 */
export function addMatrixProduct(out: usize, matrix: usize, stride: i32, rows: i32, inner: i32, table: usize, length: i32): void {
  const step = bytesOf(length);
  for (let from: usize = 0; from < step; from += 64) {
    for (let a = 0; a < rows; a += 2) {
      // An odd last row is worked out, and stored, twice.
      const next = min(a + 1, rows - 1);
      const upper = cell(out, a * length) + from;
      const lower = cell(out, next * length) + from;
      const gap = bytesOf((next - a) * stride);
      let u0 = v128.load(upper);
      let u1 = v128.load(upper, 16);
      let u2 = v128.load(upper, 32);
      let u3 = v128.load(upper, 48);
      let l0 = v128.load(lower);
      let l1 = v128.load(lower, 16);
      let l2 = v128.load(lower, 32);
      let l3 = v128.load(lower, 48);
      for (
        let entry = cell(matrix, a * stride), end = cell(entry, inner), row = table + from;
        entry < end;
        entry += 8, row += step
      ) {
        const u = v128.load64_splat(entry);
        const l = v128.load64_splat(entry + gap);
        let x = v128.load(row);
        u0 = mulAdd(u0, u, x);
        l0 = mulAdd(l0, l, x);
        x = v128.load(row, 16);
        u1 = mulAdd(u1, u, x);
        l1 = mulAdd(l1, l, x);
        x = v128.load(row, 32);
        u2 = mulAdd(u2, u, x);
        l2 = mulAdd(l2, l, x);
        x = v128.load(row, 48);
        u3 = mulAdd(u3, u, x);
        l3 = mulAdd(l3, l, x);
      }
      v128.store(upper, u0);
      v128.store(upper, u1, 16);
      v128.store(upper, u2, 32);
      v128.store(upper, u3, 48);
      v128.store(lower, l0);
      v128.store(lower, l1, 16);
      v128.store(lower, l2, 32);
      v128.store(lower, l3, 48);
    }
  }
}
