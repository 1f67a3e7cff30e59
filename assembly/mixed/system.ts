import { Gram } from '../math/gram';
import { project } from '../math/products';
import { addProduct, multiply, subtractProduct } from '../math/vector';
import { allocate, Columns, cell, clear, copy, doubles, even, integers, put, Reader } from '../memory';
import { factorRows, invertRows, solveBack, solveForward } from './dense';
import { Fronts } from './fronts';
import { Leaves } from './leaves';
import { prepareProducts } from './product';
import { addByLevel, findRuns, gather, locate, placesOf, readByLevel, scatter, scatterFixed, weighted } from './rows';
import { Stage } from './stage';

/** Henderson's equations for any number of grouping factors: their factorisation, solution and selected inverse. */
export class System {
  rows: i32;
  stages: StaticArray<Stage>;
  /** The fixed columns that take part in the equations, which may be none. */
  fixed: Columns;
  /** Every cross-product, end to end, and the inverse in the same places, doubled where a place stands for two. */
  products: usize;
  inverse: usize = 0;
  length: i32 = 0;
  /** X'Wy, and then the solution for it. */
  fixedRight: usize;
  coefficients: usize;
  /** (X'V⁻¹X)⁻¹, with rows of even length. */
  covariance: usize;
  fixedLogs: f64 = 0;
  private fixedProducts: usize;
  private fixedFactor: usize;
  private leaves: Leaves;
  private top: Stage;
  private gram: Gram = new Gram();
  private work: usize;
  private moreWork: usize;
  private placeWork: usize;

  constructor(reader: Reader, keepsInverse: bool) {
    const rows = reader.int();
    const fixed = reader.list();
    const width = fixed.length;
    const stages = new StaticArray<Stage>(reader.int());
    const leaves = new Leaves(reader);
    stages[0] = leaves;
    for (let s = 1; s < stages.length; s++) stages[s] = new Fronts(reader, stages[s - 1]);
    this.rows = rows;
    this.fixed = fixed;
    this.stages = stages;
    this.leaves = leaves;
    this.top = stages[stages.length - 1];
    this.fixedRight = doubles(width);
    this.coefficients = doubles(width + 2);
    this.covariance = doubles(width + 4, width + 1);
    this.fixedFactor = doubles(width + 4, width + 1);
    this.work = doubles(rows);
    this.moreWork = doubles(rows);
    this.placeWork = integers(rows + 1);

    let length = even(width * width);
    let widest = max(width, 128);
    for (let s = 0; s < stages.length; s++) {
      length += stages[s].products.length + stages[s].panelLength;
      widest = max(widest, stages[s].widest);
    }
    this.length = length;
    this.products = allocate(8 * f64(length) + 32);
    if (keepsInverse) this.inverse = allocate(8 * f64(length) + 32);
    this.fixedProducts = this.products;
    for (let s = 0, next = cell(this.products, even(width * width)); s < stages.length; s++) {
      const stage = stages[s];
      stage.products.data = next;
      stage.panels = cell(next, stage.products.length);
      next = cell(stage.panels, stage.panelLength);
      if (keepsInverse) stage.toInverse = this.inverse - this.products;
      locate(stage, rows);
      findRuns(stage, rows);
    }
    prepareProducts(widest);
  }

  /** Forms the cross-products with these weights. */
  assemble(weights: usize): void {
    const rows = this.rows;
    clear(this.products, this.length);
    if (this.fixed.length > 0) this.gram.compute(this.fixedProducts, this.fixed, weights, rows);
    for (let s = 0; s < this.stages.length; s++) {
      const stage = this.stages[s];
      for (let a = 0; a < stage.effects; a++) {
        const values = weighted(this.work, weights, stage.columns[a], rows);
        for (let b = 0; b <= a; b++) {
          addByLevel(stage.products.entry(a, b), stage, weighted(this.moreWork, values, stage.columns[b], rows), rows);
          if (b < a) copy(stage.products.entry(b, a), stage.products.entry(a, b), stage.levels);
        }
        for (let t = 0; t < stage.places.length; t++) {
          const later = this.stages[s + t + 1];
          const places = placesOf(this.placeWork, stage, stage.places[t], a, rows);
          for (let b = 0; b < later.effects; b++)
            scatter(cell(stage.panels, b), places, weighted(this.moreWork, values, later.columns[b], rows), rows);
        }
        scatterFixed(stage, a, values, this.fixed, rows);
      }
    }
  }

  /** Sets the right-hand side to Z'values and X'values. */
  load(values: usize): void {
    for (let s = 0; s < this.stages.length; s++) {
      const stage = this.stages[s];
      stage.right.clear();
      for (let a = 0; a < stage.effects; a++)
        addByLevel(stage.right.entry(a, 0), stage, weighted(this.work, values, stage.columns[a], this.rows), this.rows);
    }
    project(this.fixedRight, 1, this.fixed, values, 0, this.rows);
  }

  /** Returns log det(I + Λ'Z'WZΛ), and keeps log det(X'V⁻¹X). Either is NaN if the equations are singular. */
  factor(): f64 {
    const width = this.fixed.length;
    for (let a = 0; a < width; a++) copy(cell(this.fixedFactor, a * even(width)), cell(this.fixedProducts, a * width), width);
    const logs = this.leaves.factor() + this.top.eliminate(0, this.top.fronts, this.fixedFactor, width);
    this.fixedLogs = factorRows(this.fixedFactor, even(width), width, width);
    return logs;
  }

  /** Solves for the stages' modes and scores, and for the coefficients unless they are held at zero. */
  solve(withFixed: bool): void {
    const width = this.fixed.length;
    copy(this.coefficients, this.fixedRight, width);
    this.leaves.beginSolve();
    this.top.reduce(0, this.top.fronts, this.coefficients, width);
    if (withFixed) {
      solveForward(this.fixedFactor, even(width), width, width, this.coefficients);
      solveBack(this.fixedFactor, even(width), width, width, this.coefficients);
    } else clear(this.coefficients, width);
    this.top.substitute(0, this.top.fronts, this.coefficients, width);
    this.leaves.endSolve();
  }

  /** Fills in the covariance and each stage's information, which allows for estimating the coefficients if `restricted`. */
  invert(restricted: bool): void {
    const width = this.fixed.length;
    const stride = even(width);
    if (restricted) invertRows(this.covariance, this.fixedFactor, stride, width, width);
    else clear(this.covariance, width * stride);
    if (this.inverse)
      for (let a = 0; a < width; a++) copy(cell(this.inverse, a * width), cell(this.covariance, a * stride), width);
    this.top.invert(0, this.top.fronts, this.covariance, width);
    this.leaves.endInverse();
    if (!restricted) invertRows(this.covariance, this.fixedFactor, stride, width, width);
  }

  /** Turns restricted information into that with the coefficients known. It overwrites the right-hand side and solution. */
  holdCoefficients(): void {
    const width = this.fixed.length;
    for (let s = 0; s < this.stages.length; s++) this.stages[s].right.clear();
    for (let k = 0; k < width; k++) {
      clear(this.coefficients, width);
      put(this.coefficients, k, 1);
      solveBack(this.fixedFactor, even(width), width, width, this.coefficients);
      for (let s = 0; s < this.stages.length; s++) this.stages[s].modes.clear();
      this.top.substitute(0, this.top.fronts, this.coefficients, width);
      this.leaves.endSolve();
      for (let s = 0; s < this.stages.length; s++) {
        const stage = this.stages[s];
        for (let a = 0; a < stage.effects; a++)
          for (let b = 0; b < stage.effects; b++)
            addProduct(stage.information.entry(a, b), stage.scores.entry(a, 0), stage.scores.entry(b, 0), stage.levels);
      }
    }
  }

  /** out += Z · modes */
  addEffects(out: usize): void {
    for (let s = 0; s < this.stages.length; s++) {
      const stage = this.stages[s];
      for (let a = 0; a < stage.effects; a++) readByLevel(out, stage.modes.entry(a, 0), stage, stage.columns[a], 0, this.rows);
    }
  }

  /** out = V⁻¹ column, where `weights` are those last assembled. The stages' scores are then Z' times it. */
  whiten(out: usize, column: usize, weights: usize): void {
    multiply(out, column, weights, this.rows);
    this.load(out);
    this.solve(false);
    clear(this.work, this.rows);
    this.addEffects(this.work);
    subtractProduct(out, this.work, weights, this.rows);
  }

  /** The conditional variance of each row's sum of random effects, from the inverse. */
  leverages(out: usize): void {
    const rows = this.rows;
    clear(out, rows);
    for (let s = 0; s < this.stages.length; s++) {
      const stage = this.stages[s];
      for (let a = 0; a < stage.effects; a++) {
        const column = stage.columns[a];
        for (let b = 0; b < stage.effects; b++)
          readByLevel(out, stage.products.entry(a, b) + stage.toInverse, stage, column, stage.columns[b], rows);
        for (let t = 0; t < stage.places.length; t++) {
          const later = this.stages[s + t + 1];
          const places = placesOf(this.placeWork, stage, stage.places[t], a, rows);
          for (let b = 0; b < later.effects; b++)
            gather(out, cell(stage.panels + stage.toInverse, b), places, column, later.columns[b], rows);
        }
      }
    }
  }
}
