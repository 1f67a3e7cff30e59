import { Gram } from '../math/gram';
import { multiply } from '../math/vector';
import { bump, Columns, doubles, even } from '../memory';
import { Stack } from './stack';

/** The cross-products of rows that share a residual variance. The outcome is the last column of X. */
export class Moments {
  zz: Stack;
  zx: Stack;
  xx: usize;
  rows: f64 = 0;

  /** An address of 0 is allocated here. */
  constructor(groups: i32, effects: i32, columns: i32, zz: usize = 0, zx: usize = 0, xx: usize = 0) {
    this.zz = new Stack(effects, effects, even(groups), zz);
    this.zx = new Stack(effects, columns, even(groups), zx);
    this.xx = xx ? xx : doubles(columns, columns);
  }

  /** From one cell per group, within which only the outcome varies. Each entry of Z is 0 or 1, a bit of `pattern`. */
  fromCells(gram: Gram, counts: usize, columns: Columns, pattern: i32, withinSquares: f64, rows: f64): void {
    const groups = this.zz.groups;
    this.zz.clear();
    this.zx.clear();
    for (let a = 0; a < this.zz.height; a++) {
      if (!((pattern >> a) & 1)) continue;
      for (let b = 0; b < this.zz.height; b++)
        if ((pattern >> b) & 1) memory.copy(this.zz.entry(a, b), counts, usize(groups) << 3);
      for (let k = 0; k < columns.length; k++) multiply(this.zx.entry(a, k), counts, columns[k], groups);
    }
    gram.compute(this.xx, columns, counts, groups);
    bump(this.xx, columns.length * columns.length - 1, withinSquares);
    this.rows = rows;
  }
}
