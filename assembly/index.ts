// What the host can call. Every `request` is a list of integers and addresses; src/kernels/wasm/ writes them.
// A resampling loop is opened once, which copies its data in, and then asked for replicates `from` to `from + count`.
import { Gram } from './math/gram';
import { Random } from './math/random';
import { Mediation } from './mediation/estimator';
import { cell, Reader } from './memory';
import { Ecometric } from './sites/ecometric';
import { Principal } from './sites/principal';
import { TwoStep } from './sites/two-step';

export { fitTables } from './balance/tables';
export { fitLinear } from './linear/model';
export { fitLogistic } from './logistic/fit';
export {
  cellProducts,
  centreCells,
  combineCells,
  inverseFactors,
  quadraticForms,
  rangeProducts,
} from './math/cells';
export { designProducts } from './math/design-products';
export { scaledEigenvectors } from './math/eigen';
export { multiply as multiplyColumns } from './math/vector';
export { allocate } from './memory';

export function reset(): void {
  __reset();
}

export function crossProducts(request: usize, out: usize): void {
  const reader = new Reader(request);
  new Gram().compute(out, reader.list(), reader.address(), reader.int());
}

export function estimateMediation(request: usize, out: usize, weights: usize, logits: usize): void {
  const mediation = new Mediation(new Reader(request), false);
  mediation.fit();
  mediation.report(out, weights);
  if (logits) mediation.writeLogits(logits);
}

export function openRefits(request: usize): Mediation {
  const mediation = new Mediation(new Reader(request), false);
  mediation.prepareRefits();
  return mediation;
}

export function refitMediation(mediation: Mediation, omitted: usize, out: usize, weights: usize): void {
  mediation.refit(new Reader(omitted).list());
  mediation.report(out, weights);
}

export function openPermutations(request: usize): Mediation {
  const mediation = new Mediation(new Reader(request), true);
  mediation.prepareShuffles();
  return mediation;
}

export function permute(mediation: Mediation, key: u32, from: i32, count: i32, out: usize, width: i32): void {
  const random = new Random(key);
  for (let k = 0; k < count; k++) {
    random.start(from + k);
    mediation.permute(cell(out, k * width), random);
  }
}

export function fitTwoStep(request: usize, out: usize): void {
  new TwoStep(new Reader(request)).report(out);
}

export function openTwoStep(request: usize): TwoStep {
  return new TwoStep(new Reader(request));
}

export function drawSites(model: TwoStep, key: u32, from: i32, count: i32, out: usize, width: i32, population: usize): void {
  const random = new Random(key);
  for (let k = 0; k < count; k++) {
    random.start(from + k);
    model.draw(cell(out, k * width), population, random);
  }
}

export function openEcometric(request: usize): Ecometric {
  return new Ecometric(new Reader(request));
}

export function simex(model: Ecometric, key: u32, from: i32, count: i32, out: usize, width: i32, points: i32): void {
  const random = new Random(key);
  for (let k = 0; k < count; k++) {
    random.start(from + k);
    model.simexPoint(cell(out, k * width), f64(2 * (from + k + 1)) / f64(points), random);
  }
}

export function jackknife(model: Ecometric, _key: u32, from: i32, count: i32, out: usize, width: i32): void {
  for (let k = 0; k < count; k++) model.withoutSite(cell(out, k * width), from + k);
}

export function openPrincipal(request: usize): Principal {
  return new Principal(new Reader(request));
}

export function drawPeople(model: Principal, key: u32, from: i32, count: i32, out: usize, width: i32): void {
  const random = new Random(key);
  for (let k = 0; k < count; k++) {
    random.start(from + k);
    model.draw(cell(out, k * width), random);
  }
}
