// Which arm each person is in.
import { counted, MultisiteError, quoteList } from '../errors';
import type { Value } from '../options/kinds';
import { badOption } from '../options/option';
import { binaryOf, categoriesOf, levelOf } from './columns';
import type { Selection } from './sample';
import type { Column } from './table';

/** A column with more values than this is no list of arms. */
const MOST_ARMS = 12;

export interface ArmOptions {
  treatment: string;
  treatedValue: Value | null;
  controlValue?: Value | null;
}

/** The arms' names. Those that differ only in case are one arm. */
export function armsOf(column: Column): string[] {
  const { levels } = categoriesOf(column);
  if (levels.length <= MOST_ARMS)
    return levels.filter((level, k) => !levels.slice(0, k).some((other) => isSameArm(level, other)));
  const message = `Column "${column.name}" (option "treatment") has ${counted(levels.length, 'value')}, too many to be arms: ${quoteList(levels)}.`;
  throw new MultisiteError('NOT_BINARY', message, 'treatment');
}

export function isSameArm(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}

export function armNamed(column: Column, value: Value, option: string): string {
  return categoriesOf(column).levels[levelOf(column, value, option)];
}

function excludeOtherArms(selection: Selection, column: Column, treatedValue: Value, controlValue: Value): void {
  const chosen = [armNamed(column, controlValue, 'controlValue'), armNamed(column, treatedValue, 'treatedValue')];
  if (isSameArm(chosen[0], chosen[1]))
    throw badOption('controlValue', `"treatedValue" and "controlValue" both name the arm "${chosen[0]}".`);
  const { codes, levels } = categoriesOf(column);
  const isOther = levels.map((level) => !chosen.some((arm) => isSameArm(arm, level)));
  const others = levels.filter((_, k) => isOther[k]);
  selection.exclude(`another arm (${quoteList(others, MOST_ARMS)})`, (row) => isOther[codes[row]]);
}

function treatedIn(column: Column, { treatedValue, controlValue = null }: ArmOptions): Float64Array {
  try {
    if (treatedValue !== null || controlValue === null)
      return binaryOf(column, 'treatment', 'treatedValue', treatedValue ?? undefined);
    return binaryOf(column, 'treatment', 'controlValue', controlValue).map((control) => 1 - control);
  } catch (error) {
    const several = error instanceof MultisiteError && error.code === 'NOT_BINARY' && error.option === 'treatment';
    if (!several || categoriesOf(column).levels.length > MOST_ARMS) throw error;
    const fix =
      'If these are arms, pick two with the "treatedValue" and "controlValue" options, or compare them all in an evaluation.';
    throw new MultisiteError('NOT_BINARY', `${error.message.replace(/ Recode it, .*$/, '')} ${fix}`, 'treatment');
  }
}

/** 1 for the treated, 0 for controls and NaN for anyone else. It must come before any row is dropped. */
export function readArms(selection: Selection, options: ArmOptions): Float64Array {
  const { treatment, treatedValue, controlValue = null } = options;
  const whole = selection.role(treatment, 'treatment');
  if (treatedValue !== null && controlValue !== null) excludeOtherArms(selection, whole, treatedValue, controlValue);
  const column = selection.column(treatment, 'treatment');
  const treated = treatedIn(column, options);
  const nameOf = (arm: number): string => {
    const row = treated.indexOf(arm);
    if (column.type === 'text') return column.levels[column.codes[row]] ?? '';
    return column.labels.find(({ value }) => value === column.values[row])?.label || String(column.values[row] ?? '');
  };
  selection.arms = { control: nameOf(0), treated: nameOf(1) };
  selection.comparisons.set(selection.arms.treated, { control: selection.arms.control, treated });
  return treated;
}
