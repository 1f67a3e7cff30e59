import { dot, sum } from '../../math/arrays';
import { combine } from '../../math/columns';
import { square } from '../../math/matrices';

/** A small matrix whose every entry is a list over groups. ml-matrix, called once per group, is too slow to bootstrap with. */
export type Stack = Float64Array[][];

export function repeated(matrix: number[][], groups: number): Stack {
  return matrix.map((row) => row.map((entry) => new Float64Array(groups).fill(entry)));
}

function addProduct(out: Float64Array, a: Float64Array, b: Float64Array, sign: number): void {
  for (let j = 0; j < out.length; j++) out[j] += sign * a[j] * b[j];
}

export function multiply(left: Stack, right: Stack): Stack {
  return left.map((row) =>
    right[0].map((first, column) => {
      const entry = new Float64Array(first.length);
      for (let k = 0; k < row.length; k++) addProduct(entry, row[k], right[k][column], 1);
      return entry;
    }),
  );
}

/** Each group's matrix times one that they share, whose transpose is given. */
export function timesShared(stack: Stack, transposed: number[][]): Stack {
  return stack.map((row) => transposed.map((weights) => combine(row, weights)));
}

export function transpose(stack: Stack): Stack {
  return stack[0].map((_, column) => stack.map((row) => row[column]));
}

export function weightedSum(stacks: Stack[], weights: number[]): Stack {
  return stacks[0].map((row, a) =>
    row.map((_, b) =>
      combine(
        stacks.map((stack) => stack[a][b]),
        weights,
      ),
    ),
  );
}

/** Σ left' · right over groups, for a product that is known to be symmetric. */
export function totalProduct(left: Stack, right: Stack): number[][] {
  const total = square(left[0].length, () => 0);
  for (let a = 0; a < total.length; a++) {
    for (let b = 0; b <= a; b++) {
      for (let k = 0; k < left.length; k++) total[a][b] += dot(left[k][a], right[k][b]);
      total[b][a] = total[a][b];
    }
  }
  return total;
}

/** Σ trace(left' · right) over groups. */
export function totalTrace(left: Stack, right: Stack): number {
  return sum(left.flatMap((row, a) => row.map((entry, b) => dot(entry, right[a][b]))));
}

/** Inverts in place by Gauss-Jordan elimination, and returns the sum of the log-determinants. */
export function invertStack(stack: Stack): number {
  let logs = 0;
  for (let k = 0; k < stack.length; k++) {
    const pivot = stack[k][k];
    stack[k][k] = new Float64Array(pivot.length).fill(1);
    for (let j = 0; j < pivot.length; j++) {
      logs += Math.log(pivot[j]);
      for (const entry of stack[k]) entry[j] /= pivot[j];
    }
    for (let a = 0; a < stack.length; a++) {
      if (a === k) continue;
      const multiple = stack[a][k];
      stack[a][k] = new Float64Array(pivot.length);
      for (let b = 0; b < stack.length; b++) addProduct(stack[a][b], multiple, stack[k][b], -1);
    }
  }
  return logs;
}
