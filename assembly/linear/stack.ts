import { addProduct, addScaled, divide, squareRoot, subtractProduct } from '../math/vector';
import { at, Columns, cell, clear, doubles, splitColumns } from '../memory';

/** One small matrix for each group, stored entry by entry, so that SIMD runs across groups. */
export class Stack {
  data: usize;
  /** Each column of every group's matrix, as one long vector. */
  columns: Columns;
  columnLength: i32;
  length: i32;

  /** `groups` is even. */
  constructor(
    public height: i32,
    public width: i32,
    public groups: i32,
    data: usize = 0,
  ) {
    this.columnLength = height * groups;
    this.length = height * width * groups;
    if (!data) data = doubles(groups, height * width);
    this.data = data;
    this.columns = splitColumns(data, width, height * groups);
  }

  @inline entry(row: i32, column: i32): usize {
    return cell(this.data, (column * this.height + row) * this.groups);
  }

  clear(): void {
    clear(this.data, this.length);
  }

  /** this = left · right, or left' · right. */
  product(left: Stack, transposed: bool, right: Stack): void {
    this.clear();
    for (let column = 0; column < this.width; column++) {
      for (let row = 0; row < this.height; row++) {
        for (let k = 0; k < right.height; k++) {
          addProduct(
            this.entry(row, column),
            transposed ? left.entry(k, row) : left.entry(row, k),
            right.entry(k, column),
            this.groups,
          );
        }
      }
    }
  }

  /** this = lower' · right, for one row-major lower-triangular matrix shared by all groups. */
  sharedProduct(lower: usize, right: Stack): void {
    const size = this.height;
    this.clear();
    for (let column = 0; column < this.width; column++) {
      for (let row = 0; row < size; row++) {
        for (let k = row; k < size; k++)
          addScaled(this.entry(row, column), right.entry(k, column), at(lower, k * size + row), this.groups);
      }
    }
  }

  /** Replaces the lower triangle with its Cholesky factor. */
  factor(): void {
    for (let a = 0; a < this.height; a++) {
      for (let b = 0; b <= a; b++) {
        for (let k = 0; k < b; k++) subtractProduct(this.entry(a, b), this.entry(a, k), this.entry(b, k), this.groups);
        if (b < a) divide(this.entry(a, b), this.entry(a, b), this.entry(b, b), this.groups);
        else squareRoot(this.entry(a, a), this.groups);
      }
    }
  }

  /** this = lower⁻¹ · this */
  solveLower(lower: Stack): void {
    for (let column = 0; column < this.width; column++) {
      for (let a = 0; a < this.height; a++) {
        for (let k = 0; k < a; k++) subtractProduct(this.entry(a, column), lower.entry(a, k), this.entry(k, column), this.groups);
        divide(this.entry(a, column), this.entry(a, column), lower.entry(a, a), this.groups);
      }
    }
  }
}
