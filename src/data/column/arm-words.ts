/** What trials call their arms. These words only ever cast doubt on a coding: they never choose one. */

const CONTROL =
  /\b(control[es]?|ctrl|ctl|placebo|sham|dummy|vehicle|comparison|comparator|reference|usual|standard|routine|conventional|tau|bau|soc|wait(ing)? ?list(ed)?|delayed (start|treatment|intervention)|untreated|unexposed|none|kontroll\w*|temoin)\b/;
const TREATED =
  /\b(treat(ed|ment)?|trt|tx|interven[ct]ion|active|experiment(al)?|program(me)?|exposed|offered|verum|tratamiento|tratamento|traitement|behandlung)\b/;
/** Such as "No treatment". */
const NEGATED = /^(no|not|non|without)\b/;
/** Such as "Usual care + CBT". */
const ADDED = /\+|\b(plus|and|with)\b/;

/** 1 for a treated arm, -1 for controls, and 0 where the label does not say. */
export function sideOf(label: string): number {
  const words = label
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\d\s_.:=()-]+/g, ' ')
    .trim()
    .toLowerCase();
  if (NEGATED.test(words)) return -1;
  if (CONTROL.test(words)) return ADDED.test(words) ? 0 : -1;
  return Number(TREATED.test(words));
}

/** Whether the label of code 0 is more like a treated arm's than the label of code 1 is. */
export function areArmsReversed(zero: string, one: string): boolean {
  return sideOf(zero) > sideOf(one);
}
