// The products of a tall matrix's columns with one another.
import { at, bump, Columns, cell, clear, doubles, put, splitColumns } from '../memory';
import { bytesOf, mulAdd, multiply, total } from './vector';

// Rows are taken in blocks that stay in cache while every pair of columns is visited.
const BLOCK = 512;

/** X' diag(weights) X, in tiles of two by four that stay in registers. */
export class Gram {
  private weighted: Columns;

  constructor() {
    this.weighted = splitColumns(doubles(BLOCK, 2), 2, BLOCK);
  }

  /** Writes the full symmetric matrix. A `weights` of 0 means no weights. Products among the columns before `first` may be skipped. */
  compute(out: usize, columns: Columns, weights: usize, rows: i32, first: i32 = 0): void {
    const width = columns.length;
    const last = width - 1;
    clear(out, width * width);
    // A corner of four columns is done in one pass, which is most of the work for a small model.
    const done = width >= 4 && weights ? 4 : 0;
    if (done) corner(out, columns, weights, rows);
    for (let from = 0; from < rows; from += BLOCK) {
      const count = min(BLOCK, rows - from);
      for (let a = max(done, first & ~1); a < width; a += 2) {
        let upper = cell(columns[a], from);
        let lower = cell(columns[min(a + 1, last)], from);
        if (weights) {
          multiply(this.weighted[0], upper, cell(weights, from), count);
          multiply(this.weighted[1], lower, cell(weights, from), count);
          upper = this.weighted[0];
          lower = this.weighted[1];
        }
        const needed = min(a + 2, width);
        const row = cell(out, a * width);
        const next = a < last ? cell(row, width) : 0;
        let b = 0;
        for (; b + 4 <= needed; b += 4) wideTile(row, next, upper, lower, columns, b, from, count);
        for (; b < needed; b += 2) narrowTile(row, next, upper, lower, columns, b, from, count);
      }
    }
    for (let a = 0; a < width; a++) for (let b = 0; b < a; b++) put(out, b * width + a, at(out, a * width + b));
  }
}

function corner(out: usize, columns: Columns, weights: usize, rows: i32): void {
  const x0 = columns[0];
  const x1 = columns[1];
  const x2 = columns[2];
  const x3 = columns[3];
  let s00 = f64x2.splat(0);
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s22 = s00;
  let s30 = s00;
  let s31 = s00;
  let s32 = s00;
  let s33 = s00;
  for (let i: usize = 0, end = bytesOf(rows); i < end; i += 16) {
    const weight = v128.load(weights + i);
    let weighted = f64x2.mul(weight, v128.load(x0 + i));
    s00 = mulAdd(s00, weighted, v128.load(x0 + i));
    s10 = mulAdd(s10, weighted, v128.load(x1 + i));
    s20 = mulAdd(s20, weighted, v128.load(x2 + i));
    s30 = mulAdd(s30, weighted, v128.load(x3 + i));
    weighted = f64x2.mul(weight, v128.load(x1 + i));
    s11 = mulAdd(s11, weighted, v128.load(x1 + i));
    s21 = mulAdd(s21, weighted, v128.load(x2 + i));
    s31 = mulAdd(s31, weighted, v128.load(x3 + i));
    weighted = f64x2.mul(weight, v128.load(x2 + i));
    s22 = mulAdd(s22, weighted, v128.load(x2 + i));
    s32 = mulAdd(s32, weighted, v128.load(x3 + i));
    weighted = f64x2.mul(weight, v128.load(x3 + i));
    s33 = mulAdd(s33, weighted, v128.load(x3 + i));
  }
  const width = columns.length;
  put(out, 0, total(s00));
  addPair(cell(out, width), s10, s11);
  addPair(cell(out, 2 * width), s20, s21);
  put(out, 2 * width + 2, total(s22));
  addPair(cell(out, 3 * width), s30, s31);
  addPair(cell(out, 3 * width + 2), s32, s33);
}

function wideTile(row: usize, next: usize, upper: usize, lower: usize, columns: Columns, b: i32, from: i32, count: i32): void {
  const x0 = cell(columns[b], from);
  const x1 = cell(columns[b + 1], from);
  const x2 = cell(columns[b + 2], from);
  const x3 = cell(columns[b + 3], from);
  let u0 = f64x2.splat(0);
  let u1 = u0;
  let u2 = u0;
  let u3 = u0;
  let l0 = u0;
  let l1 = u0;
  let l2 = u0;
  let l3 = u0;
  for (let i: usize = 0, end = bytesOf(count); i < end; i += 16) {
    const u = v128.load(upper + i);
    const l = v128.load(lower + i);
    let x = v128.load(x0 + i);
    u0 = mulAdd(u0, u, x);
    l0 = mulAdd(l0, l, x);
    x = v128.load(x1 + i);
    u1 = mulAdd(u1, u, x);
    l1 = mulAdd(l1, l, x);
    x = v128.load(x2 + i);
    u2 = mulAdd(u2, u, x);
    l2 = mulAdd(l2, l, x);
    x = v128.load(x3 + i);
    u3 = mulAdd(u3, u, x);
    l3 = mulAdd(l3, l, x);
  }
  addPair(cell(row, b), u0, u1);
  addPair(cell(row, b + 2), u2, u3);
  if (!next) return;
  addPair(cell(next, b), l0, l1);
  addPair(cell(next, b + 2), l2, l3);
}

function narrowTile(row: usize, next: usize, upper: usize, lower: usize, columns: Columns, b: i32, from: i32, count: i32): void {
  const single = b + 1 === columns.length;
  const x0 = cell(columns[b], from);
  const x1 = single ? x0 : cell(columns[b + 1], from);
  let u0 = f64x2.splat(0);
  let u1 = u0;
  let l0 = u0;
  let l1 = u0;
  for (let i: usize = 0, end = bytesOf(count); i < end; i += 16) {
    const u = v128.load(upper + i);
    const l = v128.load(lower + i);
    u0 = mulAdd(u0, u, v128.load(x0 + i));
    l0 = mulAdd(l0, l, v128.load(x0 + i));
    u1 = mulAdd(u1, u, v128.load(x1 + i));
    l1 = mulAdd(l1, l, v128.load(x1 + i));
  }
  if (single) {
    bump(row, b, total(u0));
    return;
  }
  addPair(cell(row, b), u0, u1);
  if (next) addPair(cell(next, b), l0, l1);
}

function addPair(out: usize, first: v128, second: v128): void {
  bump(out, 0, total(first));
  bump(out, 1, total(second));
}
