import { counted, MultisiteError, quoteList } from '../../errors';
import { mayLackNumbers } from '../../math/arrays';
import { binaryWord, binaryWords, parseAlone, parseLevels } from '../read/spelling';
import type { Column, TextColumn } from '../table';
import { isDeclaredCategorical } from './declared';
import { isFullyLabelled } from './labelled';
import { expand, levelCounts, place } from './rows';

/** The column as numbers, NaN where missing. The array may be the column's own: do not modify it. */
export function numbersOf(column: Column, option: string): Float64Array {
  const values = column.type === 'number' ? column.values : expand(column.codes, levelNumbers(column, option));
  if (!mayLackNumbers(values)) return values;
  for (let row = 0; row < values.length; row++) {
    if (Math.abs(values[row]) !== Infinity) continue;
    const text = column.type === 'number' ? String(values[row]) : column.levels[column.codes[row]];
    const fix = 'Correct it, or list it in the "missing" option.';
    throw new MultisiteError('BAD_VALUE', `${found(column, option, text, row)}, which is not finite. ${fix}`, option);
  }
  return values;
}

function levelNumbers(column: TextColumn, option: string): ArrayLike<number> {
  const words = binaryWords(column.levels);
  if (words !== undefined && binaryWord(column.levels[0])?.family !== 'arm') return words;
  const numbers = parseLevels(column.levels, column.decimal);
  if (numbers.some(Number.isNaN)) {
    // In a column of yes and no, the word to report is the one that is neither.
    const answers = numbers.every(Number.isNaN) && column.levels.some((level) => binaryWord(level) === undefined);
    const isStray = (level: number): boolean => Number.isNaN(numbers[level]) && !(answers && binaryWord(column.levels[level]));
    refuseStray(column, option, isStray, '');
  }
  refuseAmbiguous(column, option);
  return numbers;
}

/** Dates, and amounts with a unit. */
const MEASUREMENT = /^[^\p{L}\d]{0,3}\d[\d\s.,:/T-]{0,30}[^\d]{0,8}$/u;
const MOST_MEASUREMENT_LEVELS = 30;

/** Whether a covariate is a set of categories. Numbers with a word among them are neither, and an error. */
export function isCategorical(column: Column, option: string): boolean {
  // Take-up has no `numeric` option, so amounts that are stored as text stay amounts.
  if (isDeclaredCategorical(column) && !(option === 'takeUp' && column.type === 'number')) return true;
  if (column.type === 'number') return isFullyLabelled(column);
  const { levels, codes } = column;
  const numbers = parseLevels(levels, column.decimal);
  const counts = levelCounts(codes, levels.length);
  const tally = { numberRows: 0, numberLevels: 0, wordRows: 0, wordLevels: 0, measurements: 0 };
  for (let level = 0; level < levels.length; level++) {
    if (counts[level] === 0) continue;
    if (Number.isNaN(numbers[level])) {
      tally.wordRows += counts[level];
      tally.wordLevels++;
      if (MEASUREMENT.test(levels[level])) tally.measurements++;
    } else {
      tally.numberRows += counts[level];
      tally.numberLevels++;
    }
  }
  if (tally.wordLevels === 0) {
    refuseAmbiguous(column, option);
    return false;
  }
  const words = levels.filter((_, level) => counts[level] > 0 && Number.isNaN(numbers[level]));
  // 0% beside 1-10% and 11-50% is one more bracket.
  const brackets = words.length > 1 && tally.numberLevels <= 2 && words.every((word) => word.includes('%') && isWord(word));
  const mostlyNumbers =
    !brackets &&
    (tally.numberRows >= tally.wordRows ||
      tally.numberLevels > tally.wordLevels ||
      !words.some(isWord) ||
      (tally.numberLevels > 0 && words.every(isDebit)));
  const mostlyMeasurements = tally.measurements > Math.max(MOST_MEASUREMENT_LEVELS, tally.wordLevels / 2);
  if (mostlyNumbers || mostlyMeasurements) {
    const otherFix = ' If the values really are categories, list the column in the "categorical" option.';
    refuseStray(column, option, (level) => Number.isNaN(numbers[level]), otherFix);
  }
  return true;
}

function isWord(text: string): boolean {
  return Number.isNaN(parseAlone(text.normalize('NFKC')));
}

/** (12) and 12- are negative in some ledgers, and something else elsewhere. */
function isDebit(text: string): boolean {
  return /^\([\d.,]+\)$|^[\d.,]+-$/.test(text);
}

function found(column: Column, option: string, text: string, row: number): string {
  return `Column "${column.name}" (option "${option}") has ${quoteList([text])} in ${place(column, row)}`;
}

function refuseStray(column: TextColumn, option: string, isStray: (level: number) => boolean, otherFix: string): void {
  const strays = column.levels.map((_, level) => isStray(level));
  const row = column.codes.findIndex((code) => strays[code]);
  if (row < 0) return;
  const others = column.codes.reduce((count, code) => count + (strays[code] ? 1 : 0), -1);
  const more = others > 0 ? `; ${counted(others, 'more row has', 'more rows have')} text too` : '';
  const fix = `Correct it or, if it means missing, list it in the "missing" option.${otherFix}`;
  const text = column.levels[column.codes[row]];
  const mixed = !isWord(text) && column.levels.some((level) => level.endsWith('%'));
  const fault = mixed ? 'but only some of its numbers have a percent sign' : `which is not a number${more}`;
  throw new MultisiteError('BAD_VALUE', `${found(column, option, text, row)}, ${fault}. ${fix}`, option);
}

function refuseAmbiguous(column: TextColumn, option: string): void {
  const text = column.ambiguous;
  if (text === undefined) return;
  const row = column.codes.indexOf(column.levels.indexOf(text));
  const [point, comma] = [parseLevels([text], '.')[0], parseLevels([text], ',')[0]];
  const fix = `Set the "decimal" option to "." to read it as ${point}, or to "," to read it as ${comma}.`;
  throw new MultisiteError('BAD_VALUE', `${found(column, option, text, row)}, which is ambiguous. ${fix}`, 'decimal');
}
