import type { Predictor } from '../data/covariates';
import { type Origin, originOf } from '../data/picked';
import { MultisiteError, quoteList, type Warning } from '../errors';
import type { Kernels } from '../kernels/contract';
import { isConstant, type Numbers, times } from '../math/arrays';
import { independentColumns, square } from '../math/matrices';

/** A column that others explain to within this share of its sum of squares is left out. */
export const ALIASED = 1e-10;

/** `values` are (original − centre) / scale, so that a column's units cannot affect a fit. */
export interface Standardized extends Predictor {
  centre: number;
  scale: number;
}

export function hasThreeValues(values: Float64Array): boolean {
  const first = values[0];
  let i = 1;
  while (i < values.length && values[i] === first) i++;
  // One test of a product, since a test for each value would branch unpredictably.
  for (const second = values[i]; i < values.length; i++) if ((values[i] - first) * (values[i] - second) !== 0) return true;
  return false;
}

/**
 * Copies the values less the first, and returns their mean, SD and greatest distance from the mean. The first is within √n SDs of
 * the mean, so few digits are lost.
 */
function shift(out: Float64Array, { values, rows }: Origin, first: number): { mean: number; sd: number; farthest: number } {
  const count = out.length;
  let total = 0;
  let squares = 0;
  let low = 0;
  let high = 0;
  for (let i = 0; i < count; i++) {
    const value = values[rows === null ? i : rows[i]] - first;
    out[i] = value;
    total += value;
    squares += value * value;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const mean = total / count;
  return { mean, sd: Math.sqrt(Math.max(0, squares / count - mean * mean)), farthest: Math.max(high - mean, mean - low) };
}

/** Centres and scales in place, and returns the sum of the new sizes. */
function rescale(values: Float64Array, centre: number, factor: number): number {
  let total = 0;
  for (let i = 0, count = values.length; i < count; i++) {
    const value = (values[i] - centre) * factor;
    values[i] = value;
    total += Math.abs(value);
  }
  return total;
}

/** `reach` is the largest size of a standardised value. */
export function standardize(predictor: Predictor): Standardized & { reach: number } {
  const { name } = predictor;
  const origin = originOf(predictor);
  const values = new Float64Array((origin.rows ?? origin.values).length);
  const first = origin.values[origin.rows?.[0] ?? 0];
  const { mean, sd, farthest } = shift(values, origin, first);
  const centre = first + mean;
  if (!(sd < 1e100) || (sd < 1e-100 && !isConstant(values))) {
    throw new MultisiteError(
      'BAD_VALUE',
      `The values of "${name}" are too extreme to compute with. Rescale the column, or check it for miscoded values.`,
    );
  }
  // Values that differ only by rounding are a constant.
  if (sd <= 1e-15 * Math.abs(centre)) return { name, values: values.fill(0), centre, scale: 1, reach: 0 };
  const usual = rescale(values, mean, 1 / sd) / values.length;
  // One wild value should not squash the rest, so the scale is capped, except for a rare indicator.
  const cap = 3 * usual;
  if (cap >= 1 || !hasThreeValues(values)) return { name, values, centre, scale: sd, reach: farthest / sd };
  rescale(values, 0, 1 / cap);
  return { name, values, centre, scale: sd * cap, reach: farthest / (sd * cap) };
}

/** The standardised outcome, which must vary. */
export function standardizeOutcome(outcome: Predictor): Standardized {
  const standardized = standardize(outcome);
  if (standardized.reach > 0) return standardized;
  const message = `"${outcome.name}" is ${standardized.centre} for everyone, so there is nothing to estimate.`;
  throw new MultisiteError('NOT_IDENTIFIED', message, 'outcome');
}

export function ones(count: number): Float64Array {
  return new Float64Array(count).fill(1);
}

export function valuesOf(predictors: Predictor[]): Float64Array[] {
  return predictors.map((predictor) => predictor.values);
}

/** The matrix that takes coefficients of (1, standardised columns) to those of (1, original columns). */
export function toOriginalUnits(columns: Standardized[]): number[][] {
  return square(columns.length + 1, (a, b) => {
    if (b === 0) return Number(a === 0);
    const { centre, scale } = columns[b - 1];
    return a === 0 ? -centre / scale : Number(a === b) / scale;
  });
}

function warnAliased(names: string[], model: string, warnings: Warning[]): void {
  if (names.length === 0) return;
  const cause = names.length === 1 ? 'it is constant there or a combination' : 'they are constant there or combinations';
  warnings.push({ code: 'ALIASED_COLUMN', message: `Left ${quoteList(names, 12)} out of ${model}: ${cause} of other columns.` });
}

/** The predictors that add something, given their cross-products with any columns that always come first. */
export function keepIndependent<Item extends { name: string }>(
  predictors: Item[],
  products: Numbers[],
  model: string,
  warnings: Warning[],
): Item[] {
  const leading = products.length - predictors.length;
  const kept = new Set(independentColumns(products, ALIASED));
  warnAliased(
    times(predictors.length, (k) => k)
      .filter((k) => !kept.has(leading + k))
      .map((k) => predictors[k].name),
    model,
    warnings,
  );
  return predictors.filter((_, k) => kept.has(leading + k));
}

/** Standardises, and leaves out by name whatever is constant or collinear. */
export function prepareColumns(
  kernels: Kernels,
  predictors: Predictor[],
  model: string,
  warnings: Warning[],
  prepare: (predictor: Predictor) => Standardized = standardize,
): Standardized[] {
  if (predictors.length === 0) return [];
  const columns = predictors.map((predictor) => prepare(predictor));
  const [products] = kernels.designProducts(valuesOf(columns), columns[0].values.length, [null]);
  return keepIndependent(columns, products, model, warnings);
}
