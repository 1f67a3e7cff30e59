// A second module, for tests and benchmarks only: it opens up the kernels that the shipped one keeps inside whole fits.
import { readLinear } from './linear/model';
import { readLogistic } from './logistic/fit';
import { InterceptModel } from './logistic/intercept-model';
import { LogisticModel } from './logistic/model';
import { factor, solve } from './math/cholesky';
import { Gram } from './math/gram';
import { Objective } from './math/objective';
import { combine, project } from './math/products';
import { total } from './math/vector';
import { copy, Reader } from './memory';

export { reset } from './index';
export { exponentiate, sumOfLogs } from './math/exp-log';
export { allocate } from './memory';

export function openLogistic(request: usize): Objective {
  const model = readLogistic(request);
  forget(model);
  return model;
}

/** The next evaluation reuses no odds. */
export function forget(model: Objective): void {
  if (model instanceof InterceptModel) changetype<InterceptModel>(model).countSuccesses();
}

export function openLinear(request: usize): Objective {
  return readLinear(request);
}

export function evaluate(model: Objective, parameters: usize, gradient: usize): f64 {
  copy(model.parameters, parameters, model.size);
  return model.evaluate(parameters, gradient);
}

/** At the parameters last evaluated. */
export function information(model: LogisticModel, out: usize): void {
  model.information(out);
}

export function choleskySolve(matrix: usize, size: i32, vector: usize): i32 {
  const rank = factor(matrix, size, 1e-12);
  solve(matrix, size, vector);
  return rank;
}

/** A tall matrix, for its three products. */
class Tall {
  gram: Gram = new Gram();

  constructor(
    public columns: StaticArray<usize>,
    public rows: i32,
  ) {}
}

export function openTall(request: usize): Tall {
  const reader = new Reader(request);
  return new Tall(reader.list(), reader.int());
}

export function gram(tall: Tall, out: usize): void {
  tall.gram.compute(out, tall.columns, 0, tall.rows);
}

export function times(tall: Tall, coefficients: usize, out: usize): void {
  combine(out, tall.columns, coefficients, 0, tall.rows);
}

export function transposeTimes(tall: Tall, vector: usize, out: usize): void {
  project(out, 1, tall.columns, vector, 0, tall.rows);
}

/** The most that 128-bit WASM can do: six chains of multiplies and six of adds, all in registers, and 48 operations a turn. */
export function multiplyAdd(turns: i32, start: f64): f64 {
  const step = f64x2.splat(start);
  let a = step;
  let b = f64x2.add(a, step);
  let c = f64x2.add(b, step);
  let d = f64x2.add(c, step);
  let e = f64x2.add(d, step);
  let f = f64x2.add(e, step);
  let g = f64x2.add(f, step);
  let h = f64x2.add(g, step);
  let i = f64x2.add(h, step);
  let j = f64x2.add(i, step);
  let k = f64x2.add(j, step);
  let l = f64x2.add(k, step);
  // Unrolled, so that the counter does not hold the arithmetic back.
  for (let turn = 0; turn < turns; turn++) {
    a = f64x2.add(a, step);
    b = f64x2.mul(b, step);
    c = f64x2.add(c, step);
    d = f64x2.mul(d, step);
    e = f64x2.add(e, step);
    f = f64x2.mul(f, step);
    g = f64x2.add(g, step);
    h = f64x2.mul(h, step);
    i = f64x2.add(i, step);
    j = f64x2.mul(j, step);
    k = f64x2.add(k, step);
    l = f64x2.mul(l, step);
    a = f64x2.add(a, step);
    b = f64x2.mul(b, step);
    c = f64x2.add(c, step);
    d = f64x2.mul(d, step);
    e = f64x2.add(e, step);
    f = f64x2.mul(f, step);
    g = f64x2.add(g, step);
    h = f64x2.mul(h, step);
    i = f64x2.add(i, step);
    j = f64x2.mul(j, step);
    k = f64x2.add(k, step);
    l = f64x2.mul(l, step);
  }
  return (
    total(a) +
    total(b) +
    total(c) +
    total(d) +
    total(e) +
    total(f) +
    total(g) +
    total(h) +
    total(i) +
    total(j) +
    total(k) +
    total(l)
  );
}
