/** A number for each person, in cell order, which the backend holds. Only the `Cells` that made it can use it. */
export type CellColumn = { readonly held: unique symbol };

/** People in runs called cells: the controls of each site, and then the treated of each. */
export interface CellLayout {
  /** Their places in a column of the trial. */
  rows: Int32Array;
  starts: Int32Array;
}

/** Arithmetic on whole columns, cell by cell. */
export interface Cells {
  /** The columns that `work` makes are gone when it returns, but for those of its result that are `kept`. */
  scratch<Result>(work: () => Result, kept?: (result: Result) => CellColumn[]): Result;
  /** Takes values that are in cell order. */
  hold(values: Float64Array): CellColumn;
  read(column: CellColumn): Float64Array;
  /** Values less their mean in each cell, which leaves a constant exactly 0. They are in cell order, or else a column of the trial. */
  centre(values: Float64Array, ofTrial: boolean): { column: CellColumn; means: Float64Array };
  multiply(first: CellColumn, second: CellColumn): CellColumn;
  /** There is a set of coefficients for everyone, for each arm, or for each cell. */
  combine(columns: CellColumn[], coefficients: ArrayLike<number>): CellColumn;
  /** Each person's z' M z, for their values z of the columns and their cell's matrix M. */
  quadraticForms(columns: CellColumn[], matrices: Float64Array): CellColumn;
  /** Each cell's left' · right, by arm, then by left column, by right column and by site. */
  products(left: CellColumn[], right: CellColumn[]): Float64Array;
  /** Each arm's cross-products, from row `first` on. */
  armProducts(columns: CellColumn[], first: number): Float64Array[][];
  /** Of columns that are no people's: `count` of them, end to end. */
  crossProducts(columns: Float64Array, count: number): Float64Array[];
  /** Of such cross-products, each times its eigenvalue, in any order. */
  eigenvectors(products: Float64Array[]): Float64Array[];
  /** For symmetric matrices end to end, the inverses of their Cholesky factors. A column that earlier ones explain gets a row of zeros. */
  inverseFactors(matrices: Float64Array, size: number): Float64Array;
}

export interface CellKernels {
  /** No other kernel may be called until `work` returns. */
  withCells<Result>(layout: CellLayout, work: (cells: Cells) => Result): Result;
}
