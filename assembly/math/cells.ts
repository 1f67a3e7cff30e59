// Arithmetic on whole columns, cell by cell. src/kernels/contract/cells.ts says what each gives.
// Cells have no padding. They are written in order, so what an odd one spills into the next is overwritten; sums take the odd row apart.
import { at, bump, Columns, cell, clear, copy, doubles, intAt, put, Reader } from '../memory';
import { factor } from './cholesky';
import { Gram } from './gram';
import { combine, project } from './products';
import { addProduct, addScaled, bytesOf, gather, sum } from './vector';

const DEPENDENT_TERM: f64 = 1e-9;

/** A layout is a count and then where each cell starts, and the last one ends. */
function cellsIn(layout: usize): i32 {
  return intAt(layout, 0) - 1;
}

function startOf(layout: usize, index: i32): i32 {
  return intAt(layout, 1 + index);
}

/** `places` picks the people from `source`, unless it is 0. */
export function centreCells(column: usize, layout: usize, source: usize, places: usize, means: usize): void {
  const cells = cellsIn(layout);
  if (places) gather(column, source, places, startOf(layout, cells));
  else copy(column, source, startOf(layout, cells));
  for (let c = 0; c < cells; c++) {
    const values = cell(column, startOf(layout, c));
    const count = startOf(layout, c + 1) - startOf(layout, c);
    const origin = at(values, 0);
    subtract(values, origin, count);
    const shift = (sum(values, count & ~1) + (count & 1 ? at(values, count - 1) : 0)) / f64(count);
    subtract(values, shift, count);
    put(means, c, origin + shift);
  }
}

function subtract(values: usize, amount: f64, count: i32): void {
  const lanes = f64x2.splat(amount);
  for (let i: usize = 0, end = bytesOf(count & ~1); i < end; i += 16)
    v128.store(values + i, f64x2.sub(v128.load(values + i), lanes));
  if (count & 1) bump(values, count - 1, -amount);
}

/** There is a set of coefficients for each of `runs` equal runs of cells. */
export function combineCells(column: usize, layout: usize, list: usize, coefficients: usize, runs: i32): void {
  const columns = new Reader(list).list();
  const step = cellsIn(layout) / runs;
  for (let run = 0; run < runs; run++) {
    const from = startOf(layout, run * step);
    combine(column, columns, cell(coefficients, run * columns.length), from, startOf(layout, (run + 1) * step) - from);
  }
}

export function quadraticForms(forms: usize, layout: usize, list: usize, matrices: usize, half: usize): void {
  const columns = new Reader(list).list();
  const width = columns.length;
  for (let c = 0; c < cellsIn(layout); c++) {
    const from = startOf(layout, c);
    const count = startOf(layout, c + 1) - from;
    clear(cell(forms, from), count);
    for (let a = 0; a < width; a++) {
      combine(half, columns, cell(matrices, (c * width + a) * width), from, count);
      addProduct(cell(forms, from), cell(half, from), cell(columns[a], from), count);
    }
  }
}

function addRow(out: usize, stride: i32, columns: Columns, row: i32, value: f64): void {
  for (let b = 0; b < columns.length; b++) bump(out, b * stride, value * at(columns[b], row));
}

export function cellProducts(layout: usize, leftList: usize, rightList: usize): usize {
  const left = new Reader(leftList).list();
  const right = new Reader(rightList).list();
  const sites = cellsIn(layout) / 2;
  const products = doubles(left.length * right.length, 2 * sites);
  for (let c = 0; c < 2 * sites; c++) {
    const from = startOf(layout, c);
    const count = startOf(layout, c + 1) - from;
    for (let a = 0; a < left.length; a++) {
      const out = cell(products, ((c / sites) * left.length + a) * right.length * sites + (c % sites));
      project(out, sites, right, left[a], from, count & ~1);
      if (count & 1) addRow(out, sites, right, from + count - 1, at(left[a], from + count - 1));
    }
  }
  return products;
}

/** The cross-products over rows `from` to `to`. Those among the columns before `first` are not all there. */
export function rangeProducts(list: usize, from: i32, to: i32, first: i32): usize {
  const columns = new Reader(list).list();
  const width = columns.length;
  const count = to - from;
  const out = doubles(width, width);
  for (let k = 0; k < width; k++) columns[k] = cell(columns[k], from);
  new Gram().compute(out, columns, 0, count & ~1, first);
  if (count & 1)
    for (let a = first; a < width; a++) addRow(cell(out, a * width), 1, columns, count - 1, at(columns[a], count - 1));
  return out;
}

/** It overwrites the matrices. */
export function inverseFactors(matrices: usize, size: i32, count: i32): usize {
  const inverses = doubles(size * size + 1, count);
  for (let k = 0; k < count; k++) {
    const lower = cell(matrices, k * size * size);
    const inverse = cell(inverses, k * size * size);
    factor(lower, size, DEPENDENT_TERM);
    for (let a = 0; a < size; a++) {
      const root = at(lower, a * size + a);
      if (root === 0) continue;
      const row = cell(inverse, a * size);
      for (let b = 0; b < a; b++) addScaled(row, cell(inverse, b * size), -at(lower, a * size + b) / root, b + 1);
      put(row, a, 1 / root);
    }
  }
  return inverses;
}
