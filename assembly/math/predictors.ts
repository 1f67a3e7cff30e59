import { at, bump, Columns, cell, clear, doubles, put } from '../memory';
import { Gram } from './gram';
import { Indicators } from './indicators';
import { Packing } from './packing';
import { combine, project, projectPair } from './products';
import { largest, multiply } from './vector';

/**
 * The matrix X of a model, which begins with the intercept. It is stored as dense columns and then bits, and each
 * column of X is `low` times the intercept plus `rise` times a stored one. Padding rows are zero throughout.
 */
export class Predictors {
  length: i32;
  private dense: Columns;
  private indicators: Indicators | null;
  private places: StaticArray<i32>;
  private low: usize;
  private rise: usize;
  /** The number of stored columns, and room for a pair of numbers for each and for each two. */
  private stored: i32;
  private sums: usize;
  private products: usize = 0;
  private denseProducts: usize = 0;
  private work: usize = 0;
  private denseGram: Gram | null = null;

  /** X is the intercept and then the `chosen` columns. `columns` need hold only those that `packing` has no bit for. */
  constructor(
    intercept: usize,
    columns: Columns,
    chosen: StaticArray<usize>,
    packing: Packing,
    indicators: Indicators,
    private rows: i32,
  ) {
    const length = chosen.length + 1;
    let plain = 1;
    for (let k = 0; k < chosen.length; k++) plain += i32(packing.bitOf(i32(chosen[k])) < 0);
    this.length = length;
    this.dense = new StaticArray<usize>(plain);
    this.places = new StaticArray<i32>(length);
    this.indicators = plain < length ? indicators : null;
    this.stored = plain + (plain < length ? indicators.width : 0);
    this.sums = doubles(this.stored, 2);
    this.low = doubles(length);
    this.rise = doubles(length);
    this.dense[0] = intercept;
    put(this.rise, 0, 1);
    for (let k = 1, next = 1; k < length; k++) {
      const index = i32(chosen[k - 1]);
      const bit = packing.bitOf(index);
      if (bit < 0) this.dense[next] = columns[index];
      this.places[k] = bit < 0 ? next++ : plain + bit;
      put(this.low, k, bit < 0 ? 0 : packing.value(index, 0));
      put(this.rise, k, bit < 0 ? 1 : packing.value(index, 1) - at(this.low, k));
    }
  }

  /** The largest size of a column's values. */
  reach(column: i32): f64 {
    const place = this.places[column];
    return place < this.dense.length ? largest(this.dense[place], this.rows) : abs(at(this.low, column) + at(this.rise, column));
  }

  /** out = X · coefficients */
  combine(out: usize, coefficients: usize): void {
    const stored = this.sums;
    clear(stored, this.stored);
    for (let k = 0; k < this.length; k++) {
      bump(stored, 0, at(this.low, k) * at(coefficients, k));
      bump(stored, this.places[k], at(this.rise, k) * at(coefficients, k));
    }
    combine(out, this.dense, stored, 0, this.rows);
    const indicators = this.indicators;
    if (indicators) indicators.addCombination(out, cell(stored, this.dense.length));
  }

  /** out[k · stride] = column k · vector, over rows `from` to `from + count`. A second vector, unless 0, costs less than the first. */
  project(out: usize, stride: i32, vector: usize, from: i32, count: i32, secondOut: usize = 0, second: usize = 0): void {
    const indicators = this.indicators;
    const sums = this.sums;
    const dense = indicators ? sums : out;
    const denseStride = indicators ? 2 : stride;
    if (second) projectPair(dense, indicators ? cell(sums, 1) : secondOut, denseStride, this.dense, vector, second, from, count);
    else project(dense, denseStride, this.dense, vector, from, count);
    if (!indicators) return;
    indicators.project(cell(sums, 2 * this.dense.length), vector, second ? second : vector, from, count);
    const places = this.places;
    const low = this.low;
    const rise = this.rise;
    const totals = v128.load(sums);
    for (let k = 0; k < places.length; k++) {
      const stored = f64x2.mul(v128.load64_splat(cell(rise, k)), v128.load(cell(sums, 2 * places[k])));
      const pair = f64x2.add(stored, f64x2.mul(v128.load64_splat(cell(low, k)), totals));
      v128.store64_lane(cell(out, k * stride), pair, 0);
      if (second) v128.store64_lane(cell(secondOut, k * stride), pair, 1);
    }
  }

  /** X' diag(weights) X in full, and likewise for a second set of weights unless that is 0. */
  gram(out: usize, weights: usize, secondOut: usize = 0, second: usize = 0): void {
    const indicators = this.indicators;
    if (!this.denseGram) this.prepareGram();
    if (indicators) this.bitProducts(indicators, weights, second ? second : weights);
    this.finishGram(out, weights, 0);
    if (second) this.finishGram(secondOut, second, 1);
  }

  private prepareGram(): void {
    this.denseGram = new Gram();
    if (!this.indicators) return;
    this.products = doubles(this.stored * this.stored, 2);
    this.denseProducts = doubles(this.dense.length, this.dense.length);
    this.work = doubles(this.rows, 2);
  }

  private bitProducts(indicators: Indicators, first: usize, second: usize): void {
    const plain = this.dense.length;
    const weighted = this.work;
    const other = first === second ? weighted : cell(weighted, this.rows);
    for (let a = 1; a < plain; a++) {
      multiply(weighted, first, this.dense[a], this.rows);
      if (other !== weighted) multiply(other, second, this.dense[a], this.rows);
      indicators.project(cell(this.products, 2 * (a * this.stored + plain)), weighted, other, 0, this.rows);
    }
    indicators.gram(cell(this.products, 2 * plain * (this.stored + 1)), this.stored, first, second);
    // A bit's product with the intercept is its product with itself.
    for (let b = plain; b < this.stored; b++)
      v128.store(cell(this.products, 2 * b), v128.load(cell(this.products, 2 * b * (this.stored + 1))));
  }

  private finishGram(out: usize, weights: usize, lane: i32): void {
    const plain = this.dense.length;
    changetype<Gram>(this.denseGram).compute(this.indicators ? this.denseProducts : out, this.dense, weights, this.rows);
    if (!this.indicators) return;
    const products = cell(this.products, lane);
    const stored = this.stored;
    for (let a = 0; a < plain; a++)
      for (let b = a; b < plain; b++) put(products, 2 * (a * stored + b), at(this.denseProducts, a * plain + b));
    for (let a = 0; a < this.length; a++) {
      const row = this.places[a];
      const withIntercept = at(this.low, a) * at(products, 0) + at(this.rise, a) * at(products, 2 * row);
      for (let b = 0; b <= a; b++) {
        const column = this.places[b];
        const both = at(products, 2 * (min(row, column) * stored + max(row, column)));
        const withStored = at(this.low, a) * at(products, 2 * column) + at(this.rise, a) * both;
        const product = at(this.low, b) * withIntercept + at(this.rise, b) * withStored;
        put(out, a * this.length + b, product);
        put(out, b * this.length + a, product);
      }
    }
  }
}
