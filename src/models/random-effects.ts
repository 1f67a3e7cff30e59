import type { Predictor } from '../data/covariates';
import { MultisiteError } from '../errors';
import { independentColumns } from '../math/matrices';
import { badOption } from '../options/option';

const MOST_SLOPES = 7;

export function checkSlopes(slopes: Predictor[]): void {
  if (slopes.length <= MOST_SLOPES) return;
  throw new MultisiteError(
    'TOO_LARGE',
    `There are ${slopes.length} random slopes, counting each level of a category, and the limit is ${MOST_SLOPES}.`,
    'randomSlopes',
  );
}

export function isSingular(covariance: number[][]): boolean {
  return independentColumns(covariance, 1e-8).length < covariance.length;
}

export function checkQuadrature(nodes: number, slopes: unknown[]): void {
  if (nodes > 1 && slopes.length > 0)
    throw badOption('nAGQ', 'Quadrature is for a random intercept alone. With random slopes, leave "nAGQ" at 1.');
}
