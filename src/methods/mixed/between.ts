// Coefficients that compare whole groups, whose tests rest on the variance between groups.
import { ones, type Standardized } from '../../models/predictors';
import type { Columns, MixedData, Term } from './data';

/** Null is the intercept. */
export function effectsOf({ intercept, columns }: Columns): (Standardized | null)[] {
  return [...(intercept ? [null] : []), ...columns];
}

/** If within every group the column is a multiple of the effect's, those multiples. */
export function groupValues(
  column: Standardized | null,
  effect: Standardized | null,
  { codes, labels }: Term,
): Float64Array | null {
  if (column?.name === effect?.name) return ones(labels.length);
  if (!column) return null;
  const { values } = column;
  const shift = column.centre / column.scale;
  const units = effect ? effect.values : null;
  const unitShift = effect ? effect.centre / effect.scale : 1;
  const ratios = new Float64Array(labels.length).fill(Number.NaN);
  for (let i = 0; i < codes.length; i++) {
    const value = values[i] + shift;
    const unit = units ? units[i] + unitShift : 1;
    const ratio = ratios[codes[i]];
    if (Math.abs(value - ratio * unit) <= 1e-6) continue;
    if (Number.isNaN(ratio) && Math.abs(unit) > 1e-6) ratios[codes[i]] = value / unit;
    else if (!Number.isNaN(ratio) || Math.abs(value) > 1e-6) return null;
  }
  return ratios.map((ratio) => ratio || 0);
}

/**
 * For each coefficient that is a comparison of whole groups, or of their slopes: the number of groups, and the degrees of
 * freedom that such coefficients leave them. Of several groupings it is the one with the fewest. Otherwise null.
 * Maximum likelihood takes the coefficients as known, and so understates a variance that few groups must show.
 */
export function betweenGroups({ fixed, random }: MixedData): ({ groups: number; degrees: number } | null)[] {
  const columns = effectsOf(fixed);
  const found: ReturnType<typeof betweenGroups> = columns.map(() => null);
  for (const term of random) {
    for (const effect of effectsOf(term)) {
      const between = columns.map((column) => groupValues(column, effect, term) !== null);
      const degrees = Math.max(1, term.labels.length - between.filter(Boolean).length);
      for (const [k, known] of found.entries())
        if (between[k] && !(known && known.degrees <= degrees)) found[k] = { groups: term.labels.length, degrees };
    }
  }
  return found;
}
