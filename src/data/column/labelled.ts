/** Stata and SPSS store categories as numbers with labels, and a slope through White, Black and Asian means nothing. */
import { quoteList, type Warning } from '../../errors';
import type { Column } from '../table';
import { isZeroOne } from './binary';
import { declaredWarnings, isDeclaredCategorical } from './declared';
import { meansNoAnswer } from './missing-codes';

/** The labels of the values that occur, and the values that have none; null for a column that is plainly a measurement. */
function labelling(column: Column): { named: string[]; bare: number[] } | null {
  if (column.type !== 'number' || column.labels.length < 3) return null;
  const present = new Set<number>();
  for (const value of column.values) {
    if (!Number.isNaN(value) && present.add(value).size > 2 * column.labels.length) return null;
  }
  const named: string[] = [];
  for (const { value, label } of column.labels) {
    if (label !== '' && present.delete(value)) named.push(label);
  }
  // Two values give one fit either way.
  return named.length < 3 ? null : { named, bare: [...present].sort((a, b) => a - b) };
}

export function isFullyLabelled(column: Column): boolean {
  return labelling(column)?.bare.length === 0;
}

/** Alone, two codes give one fit either way. In a product, the other factor's coefficient is its effect at code 0. */
function productWarnings(column: Column): Warning[] {
  if (column.type !== 'number' || column.labels.length < 2 || isZeroOne(column.values)) return [];
  const present = column.labels.filter(({ value }) => column.values.includes(value));
  const [first, second] = present;
  if (
    present.length !== 2 ||
    !column.values.every((value) => value === first.value || value === second.value || Number.isNaN(value))
  )
    return [];
  const codes = quoteList(present.map(({ value, label }) => `${label} (${value})`));
  const message = `Covariate "${column.name}" has the values ${codes}, and its codes were multiplied as numbers, so the other coefficients of that product are effects at code 0. List it in the "categorical" option or, if that is right, in "numeric".`;
  return [{ code: 'LABELLED_SLOPE', message }];
}

/** Says how a labelled covariate was taken, where neither `categorical` nor `numeric` says. */
export function labelledWarnings(column: Column, inProduct = false): Warning[] {
  if (isDeclaredCategorical(column)) return declaredWarnings(column);
  const { named, bare } = labelling(column) ?? { named: [], bare: [] };
  const subject = `Covariate "${column.name}" has a label for`;
  if (named.length > 0 && bare.length === 0) {
    const message = `${subject} every value (${quoteList(named, 3)}), so it was taken as categories. To fit one slope to its codes, list it in the "numeric" option.`;
    return [{ code: 'LABELLED_CATEGORIES', message }];
  }
  if (named.filter((label) => !meansNoAnswer(label)).length < Math.max(3, 2 * bare.length))
    return inProduct ? productWarnings(column) : [];
  const message = `${subject} most values (${quoteList(named, 3)}) but not for ${bare[0]}, so one slope was fitted to its codes. List it in the "categorical" option or, if that is right, in "numeric".`;
  return [{ code: 'LABELLED_SLOPE', message }];
}
