/** The only way analyses read columns. `option` is always the analysis option that named the column. */
import { didYouMean, MultisiteError, quoteList } from '../errors';
import { tidy } from './read/spelling';
import type { Column, Table } from './table';

export { binaryOf } from './column/binary';
export { type Categories, categoriesOf, levelOf } from './column/categories';
export { isCategorical, numbersOf } from './column/numbers';

export function findColumn(table: Table, name: string, option: string): Column {
  const column = table.columns.find((each) => each.name === name) ?? table.columns.find((each) => tidy(each.name) === tidy(name));
  if (column === undefined) {
    const names = table.columns.map((each) => each.name);
    const known = names.length === 0 ? 'The data has no columns.' : `The columns are ${quoteList(names, 12)}.`;
    // A wrong guess at the sheet or the header shows up here first.
    const guesses = table.warnings.filter(({ code }) => code === 'SHEET_CHOSEN' || code === 'TITLE_SKIPPED');
    throw new MultisiteError(
      'UNKNOWN_COLUMN',
      `There is no column "${name}" (option "${option}").${didYouMean(name, names)} ${[known, ...guesses.map(({ message }) => message)].join(' ')}`,
      option,
    );
  }
  if (column.problem) throw new MultisiteError(column.problem.code, column.problem.message, column.problem.option ?? option);
  return column;
}
