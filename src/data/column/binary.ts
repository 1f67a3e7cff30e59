import { counted, MultisiteError, quoteList } from '../../errors';
import { binaryWord, binaryWords, isIdentifier } from '../read/spelling';
import type { Column } from '../table';
import { areArmsReversed } from './arm-words';
import { ambiguousValue, type CodedCategories, codedCategories, matchLevels, spelledOut } from './categories';
import { expand, levelCounts, place } from './rows';

/**
 * A two-valued column as 1, 0 and NaN. `value`, given by the option `valueOption`, names what counts as 1.
 * The array may be the column's own: do not modify it.
 */
export function binaryOf(column: Column, option: string, valueOption: string, value?: string | number | boolean): Float64Array {
  if (value === undefined && column.type === 'number' && column.labels.length === 0 && isZeroOne(column.values))
    return column.values;

  const categories = codedCategories(column);
  const groups = groupSpellings(column, categories);
  const subject = `Column "${column.name}" (option "${option}")`;
  if (new Set(groups).size > 2)
    throw new MultisiteError('NOT_BINARY', `${subject} ${tooManyValues(column, categories, groups)}`, option);

  if (value !== undefined) {
    const matches = matchLevels(column, categories, value, valueOption);
    const chosen = groups[matches[0]];
    if (matches.some((k) => groups[k] !== chosen)) throw ambiguousValue(column, categories, matches, value, valueOption);
    const indicator = groups.map((group) => Number(group === chosen));
    return expand(categories.codes, indicator);
  }

  const refuse = (reason: string): Error => {
    const values = quoteList(spelledOut(column, categories));
    const message = `${subject} has the values ${values}${reason}. Name the one that counts as 1 with the "${valueOption}" option.`;
    return new MultisiteError('NOT_BINARY', message, valueOption);
  };
  const numbers = Array.from(categories.numbers);
  const labels = categories.labels.map((label) => label ?? '');
  if (numbers.every((number) => number === 0 || number === 1)) {
    const reversed = option === 'treatment' && labels.length === 2 && areArmsReversed(labels[0], labels[1]);
    if (reversed || labels.some((label, k) => binaryWord(label)?.value === 1 - numbers[k]))
      throw refuse(', whose labels contradict their codes');
    return expand(categories.codes, numbers);
  }
  const words = binaryWords(labels);
  if (words === undefined || new Set(words).size !== new Set(groups).size) throw refuse('');
  return expand(categories.codes, words);
}

export function isZeroOne(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) {
    // Zero only at 0 and 1, and NaN passes. Testing for each value would branch unpredictably.
    if (Math.abs(values[row] * (values[row] - 1)) > 0) return false;
  }
  return true;
}

/** A key for each level, shared by spellings of one value: Yes, YES and y, or 1 and 1.0. Two codes never share one. */
function groupSpellings(column: Column, { levels, numbers }: CodedCategories): string[] {
  return levels.map((level, k) => {
    if (column.type === 'number') return String(numbers[k]);
    const word = binaryWord(level);
    if (word !== undefined) return `word ${word.family} ${word.value}`;
    return Number.isNaN(numbers[k]) || isIdentifier(level) ? `text ${level.toLowerCase()}` : String(numbers[k]);
  });
}

function tooManyValues(column: Column, categories: CodedCategories, groups: string[]): string {
  const counts = levelCounts(categories.codes, groups.length);
  const sizes = new Map<string, number>();
  for (const [k, group] of groups.entries()) sizes.set(group, (sizes.get(group) ?? 0) + counts[k]);
  const [first, second, ...rest] = [...sizes].sort((a, b) => b[1] - a[1]);
  const names = spelledOut(column, categories);
  const listing = `must have two values, but has ${counted(sizes.size, 'value')}: ${quoteList(names)}.`;
  const strayRows = rest.reduce((sum, [, size]) => sum + size, 0);
  if (strayRows > Math.max(1, (first[1] + second[1]) / 5)) return `${listing} Recode it, or keep only the rows with two of them.`;
  const row = categories.codes.findIndex((code) => code >= 0 && groups[code] !== first[0] && groups[code] !== second[0]);
  const stray = quoteList([names[categories.codes[row]]]);
  return `${listing} ${stray} is in ${place(column, row)}. Correct it or, if it means missing, list it in the "missing" option.`;
}
