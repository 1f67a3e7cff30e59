import { Design } from '../logistic/design';
import { newModel } from '../logistic/fit';
import { LogisticModel } from '../logistic/model';
import { ones } from '../math/exp-log';
import { bytesOf, multiply } from '../math/vector';
import { Columns, clear, newColumns, Reader } from '../memory';
import { Arm } from './arm';

/** A model's view of the people of one arm. */
export class Prediction {
  /** The probability of each person's own value. */
  own: usize;
  /** Their value less its fitted mean. */
  residual: usize;
  current: bool = false;

  constructor(public design: Design) {
    this.own = design.layout.newColumn();
    this.residual = design.layout.newColumn();
  }

  update(model: LogisticModel): void {
    const own = this.own;
    const residual = this.residual;
    const outcome = this.design.outcome;
    const rows = this.design.layout.rows;
    model.predict(own, this.design);
    for (let i: usize = 0, end = bytesOf(rows); i < end; i += 16) {
      const odds = v128.load(own + i);
      const value = v128.load(outcome + i);
      const rest = f64x2.div(ones(), f64x2.add(ones(), odds));
      const p = f64x2.mul(odds, rest);
      v128.store(own + i, v128.bitselect(p, rest, f64x2.eq(value, ones())));
      v128.store(residual + i, f64x2.sub(value, p));
    }
    this.current = true;
  }
}

/** One propensity model: its fit, its predictions for either arm and its scores. */
export class Propensity {
  arm: i32;
  model: LogisticModel;
  /** One column for each parameter: the coefficients, then F row by row. */
  scores: Columns;
  /** Where its parameters begin among those of its arm's models. */
  offset: i32 = 0;
  private designs: StaticArray<Design | null> = new StaticArray<Design | null>(2);
  private predictions: StaticArray<Prediction | null> = new StaticArray<Prediction | null>(2);
  private timesMode: Columns;

  constructor(reader: Reader, arms: StaticArray<Arm>, nodes: i32) {
    const arm = reader.int();
    const respondentsOnly = reader.int() !== 0;
    const target = reader.int();
    const fixed = reader.list();
    const slopes = reader.list();
    const design = arms[arm].design(target, respondentsOnly, fixed, slopes);
    const effects = design.random.length;
    const model = newModel(design, nodes);
    this.arm = arm;
    this.model = model;
    this.scores = newColumns(model.size, design.layout.rows);
    this.timesMode = newColumns(effects, design.layout.rows);
    this.designs[arm] = design;
    this.designs[1 - arm] = arms[1 - arm].design(target, respondentsOnly, fixed, slopes);
  }

  fit(): bool {
    this.model.fit();
    for (let arm = 0; arm < 2; arm++) {
      const prediction = this.predictions[arm];
      if (prediction) prediction.current = false;
    }
    return this.model.converged;
  }

  predict(arm: i32): Prediction {
    if (!this.predictions[arm]) this.predictions[arm] = new Prediction(changetype<Design>(this.designs[arm]));
    const prediction = changetype<Prediction>(this.predictions[arm]);
    if (!prediction.current) prediction.update(this.model);
    return prediction;
  }

  computeScores(): void {
    const model = this.model;
    const design = model.design;
    const rows = design.layout.rows;
    const effects = design.random.length;
    let varies = false;
    for (let b = 0; b < effects; b++) varies = varies || model.varies(b);
    if (varies) model.expectResiduals(this.scores[0], this.timesMode);
    else multiply(this.scores[0], this.predict(this.arm).residual, design.weights, rows);
    let k = 1;
    for (; k < design.fixed.length; k++) multiply(this.scores[k], this.scores[0], design.fixed[k], rows);
    for (let a = 0; a < effects; a++) {
      for (let b = 0; b <= a; b++, k++) {
        if (model.varies(b)) multiply(this.scores[k], this.timesMode[b], design.random[a], rows);
        else clear(this.scores[k], rows);
      }
    }
  }
}
