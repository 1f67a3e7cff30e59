// The eigenvectors of a matrix of cross-products, by rotating its rows until they are orthogonal (Hestenes 1958).
import { at, cell, doubles, even, put } from '../memory';
import { bytesOf, dot, mulAdd } from './vector';

/** Rows count as orthogonal below this squared cosine. */
const ORTHOGONAL: f64 = 1e-28;
/** A row this much smaller than the whole matrix, in squares, is only rounding. */
const NEGLIGIBLE: f64 = 1e-28;
/** It converges quadratically, in about ten. */
const MOST_SWEEPS = 60;

function rotate(first: usize, second: usize, tangent: f64, count: i32): void {
  const cosine = f64x2.splat(1 / sqrt(1 + tangent * tangent));
  const sine = f64x2.mul(cosine, f64x2.splat(tangent));
  const end = bytesOf(count);
  let i: usize = 0;
  do {
    const a = v128.load(first + i);
    const b = v128.load(second + i);
    v128.store(first + i, f64x2.sub(f64x2.mul(cosine, a), f64x2.mul(sine, b)));
    v128.store(second + i, mulAdd(f64x2.mul(sine, a), cosine, b));
    i += 16;
  } while (i < end);
}

/** Leaves each row an eigenvector times its eigenvalue. Rows are padded with a zero to an even length. */
export function scaledEigenvectors(matrix: usize, size: i32): void {
  const stride = even(size);
  const squares = doubles(size);
  const floor = NEGLIGIBLE * dot(matrix, matrix, size * stride);
  for (let sweep = 0, turned = true; turned && sweep < MOST_SWEEPS; sweep++) {
    turned = false;
    for (let a = 0; a < size; a++) {
      const later = cell(matrix, a * stride);
      put(squares, a, dot(later, later, stride));
      for (let b = 0; b < a; b++) {
        const earlier = cell(matrix, b * stride);
        const ofEarlier = at(squares, b);
        const ofLater = at(squares, a);
        const product = dot(earlier, later, stride);
        if (min(ofEarlier, ofLater) <= floor || product * product <= ORTHOGONAL * ofEarlier * ofLater) continue;
        const gap = (ofLater - ofEarlier) / 2;
        const tangent = product / (gap + copysign(sqrt(gap * gap + product * product), gap));
        rotate(earlier, later, tangent, stride);
        put(squares, b, ofEarlier - tangent * product);
        put(squares, a, ofLater + tangent * product);
        turned = true;
      }
    }
  }
}
