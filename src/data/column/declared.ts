/** A factor is categories, and so is text, even where every value reads as a number. */
import { counted, type Warning } from '../../errors';
import { parseLevels } from '../read/spelling';
import type { Column } from '../table';
import { isZeroOne } from './binary';
import { categoriesOf } from './categories';

/** Text with more different numbers than this, and a word among them, is a measurement with a fault. */
const MOST_CODES = 30;

export function isDeclaredCategorical(column: Column): boolean {
  if (!column.declared) return false;
  // An indicator is the same column either way, and keeps its plain name.
  if (column.type === 'number') return !isZeroOne(column.values);
  const numbers = parseLevels(column.levels, column.decimal);
  if (isZeroOne(numbers) && !numbers.some(Number.isNaN)) return false;
  return column.declared === 'categories' || column.levels.length <= MOST_CODES || !numbers.some(Number.isNaN);
}

/** Measurements are sometimes stored as text by accident, as a factor seldom is. */
export function declaredWarnings(column: Column): Warning[] {
  if (column.declared !== 'text') return [];
  if (
    column.type === 'text' &&
    parseLevels(column.levels, column.decimal).filter(Number.isFinite).length <= column.levels.length / 2
  )
    return [];
  const count = categoriesOf(column).levels.length;
  const message = `Covariate "${column.name}" is stored as text, so its values were taken as ${counted(count, 'category', 'categories')}. To fit one slope to them, list it in the "numeric" option.`;
  return [{ code: 'LABELLED_CATEGORIES', message }];
}
