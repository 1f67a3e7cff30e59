// Which arms and outcomes an evaluation compares, and what each comparison has to say.
import { armNamed, armsOf, isSameArm, readArms } from '../../data/arms';
import { categoriesOf, levelOf } from '../../data/columns';
import type { Selection } from '../../data/sample';
import { counted, MultisiteError, quoteList, type Warning } from '../../errors';
import type { Value } from '../../options/kinds';
import { badOption } from '../../options/option';
import type { Settings } from './options';

export interface Comparison {
  outcome: string;
  arm: string;
}

/** The control arm's name, and each arm to set against it with the options that pick the two. */
export function listArms(
  selection: Selection,
  settings: Settings,
): { control: string; arms: { name: string; treatedValue: Value | null }[] } {
  const { treatment, treatedValue, controlValue } = settings;
  const column = selection.column(treatment, 'treatment');
  const names = armsOf(column);
  if (controlValue !== null && treatedValue === null && names.length > 2) {
    const control = armNamed(column, controlValue, 'controlValue');
    return { control, arms: names.filter((name) => !isSameArm(name, control)).map((name) => ({ name, treatedValue: name })) };
  }
  try {
    readArms(selection, settings);
  } catch (error) {
    if (!(error instanceof MultisiteError) || error.code !== 'NOT_BINARY' || error.option !== 'treatment') throw error;
    const message = `Column "${treatment}" has ${counted(names.length, 'arm')}: ${quoteList(names, 12)}. Name the control arm with the "controlValue" option.`;
    throw new MultisiteError('NOT_BINARY', message, 'controlValue');
  }
  const { control, treated } = selection.arms ?? { control: '', treated: '' };
  return { control, arms: [{ name: treated, treatedValue }] };
}

/** For each outcome, `outcomeValue` if it is one of that column's two values. */
export function outcomeValues(selection: Selection, { outcomes, outcomeValue }: Settings): (Value | null)[] {
  const values = outcomes.map((name) => {
    const column = selection.column(name, 'outcomes');
    if (outcomeValue === null || categoriesOf(column).levels.length > 2) return null;
    try {
      levelOf(column, outcomeValue, 'outcomeValue');
      return outcomeValue;
    } catch (error) {
      if (error instanceof MultisiteError) return null;
      throw error;
    }
  });
  if (outcomeValue !== null && values.every((value) => value === null))
    throw badOption('outcomeValue', `Option "outcomeValue" is "${outcomeValue}", which is a value of no two-valued outcome.`);
  return values;
}

/** Each message once. One that concerns only some comparisons says which. */
export function gatherWarnings(found: (Comparison & { warnings: Warning[] })[]): Warning[] {
  const [outcomes, arms] = (['outcome', 'arm'] as const).map((key) => new Set(found.map((each) => each[key])).size);
  const byMessage = new Map<string, { code: Warning['code']; where: Comparison[] }>();
  for (const { warnings, ...comparison } of found) {
    for (const { code, message } of new Map(warnings.map((warning) => [warning.message, warning])).values())
      byMessage.set(message, { code, where: [...(byMessage.get(message)?.where ?? []), comparison] });
  }
  return Array.from(byMessage, ([message, { code, where }]) => {
    const [own, inArms] = (['outcome', 'arm'] as const).map((key) => [...new Set(where.map((each) => each[key]))]);
    const parts = [own.length < outcomes && quoteList(own), inArms.length < arms && `the arm ${quoteList(inArms)}`].filter(
      Boolean,
    );
    return {
      code,
      message:
        parts.length > 0
          ? `For ${parts.join(' in ')}: ${message.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())}`
          : message,
    };
  });
}
