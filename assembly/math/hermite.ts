import { at, doubles, put } from '../memory';

/** A Gauss-Hermite rule for the standard normal. */
export class HermiteRule {
  nodes: usize;
  /** log(weight) + node² / 2, which is what adaptive quadrature adds to the log of the integrand. */
  logWeights: usize;

  constructor(public size: i32) {
    this.nodes = doubles(size);
    this.logWeights = doubles(size);
    // Newton's method from above the largest root cannot miss it; each root found is then divided out.
    let x = 2 * Math.sqrt(f64(size));
    for (let k = 0; k < size; k++) {
      let below: f64 = 1;
      for (let step: f64 = 1, turn = 0; abs(step) > 1e-14 && turn < 200; turn++) {
        let value: f64 = 1;
        below = 0;
        for (let degree = 0; degree < size; degree++) {
          const above = (x * value - Math.sqrt(f64(degree)) * below) / Math.sqrt(f64(degree + 1));
          below = value;
          value = above;
        }
        let found: f64 = 0;
        for (let earlier = 0; earlier < k; earlier++) found += 1 / (x - at(this.nodes, earlier));
        step = value / (Math.sqrt(f64(size)) * below - value * found);
        x -= step;
      }
      put(this.nodes, k, x);
      put(this.logWeights, k, (x * x) / 2 - Math.log(f64(size) * below * below));
      x -= 0.1;
    }
  }
}

/** Turns log masses into shares that sum to one, in place, and returns the log of their total. */
export function normalize(masses: usize, count: i32): f64 {
  let largest = at(masses, 0);
  for (let k = 1; k < count; k++) largest = max(largest, at(masses, k));
  let sum: f64 = 0;
  for (let k = 0; k < count; k++) {
    put(masses, k, Math.exp(at(masses, k) - largest));
    sum += at(masses, k);
  }
  for (let k = 0; k < count; k++) put(masses, k, at(masses, k) / sum);
  return largest + Math.log(sum);
}
