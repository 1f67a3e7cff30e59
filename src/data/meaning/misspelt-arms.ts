/** A misspelling of an arm passes for another arm, and its rows are lost to the comparison. */
import { distance } from 'fastest-levenshtein';
import { counted, type Warning } from '../../errors';
import { sideOf } from '../column/arm-words';
import { categoriesOf } from '../column/categories';
import { levelCounts } from '../column/rows';
import type { Column } from '../table';

/** Numbers and signs are words of their own, since they are what tells real arms apart. */
function wordsOf(label: string): string[] {
  const spaced = label
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+(?:[.,]\d+)*|[+<>%]|^-|-$/gu) ?? [];
}

/** Arms are seldom far apart in size, so a looser likeness will do for a value that is `rare` beside the arm. */
function isMisspelling(value: string, arm: string, rare: boolean): boolean {
  const [typed, meant] = [wordsOf(value), wordsOf(arm)];
  if (typed.join(' ') === meant.join(' ')) return typed.length > 0;
  if (!/\d/.test(arm) && typed.join('') === meant.join('')) return true;
  const differing = [...meant.keys()].filter((k) => typed[k] !== meant[k]);
  if (typed.length !== meant.length || differing.length !== 1) return false;
  const [a, b] = [typed[differing[0]], meant[differing[0]]];
  const longest = Math.max(a.length, b.length);
  const isReordered = [...a].sort().join('') === [...b].sort().join('');
  // Such as CTB for CBT, or Ctrl for Control.
  const isSynonym = typed.length === 1 && sideOf(value) !== 0 && sideOf(value) === sideOf(arm);
  if (rare && a[0] === b[0] && !/\d/.test(value + arm) && (isSynonym || (longest === 3 && isReordered))) return true;
  // Such as treata and treatb, or treated and untreated.
  const areSiblings = a.replace(/^(un|non?)|[a-d]$/, '') === b.replace(/^(un|non?)|[a-d]$/, '') && !rare;
  if (longest < 4 || /\d/.test(a + b) || /^[ivx]+$/.test(a + b) || areSiblings || a === `un${b}` || b === `un${a}`) return false;
  const edits = distance(a, b);
  const isSwap = edits === 2 && isReordered;
  // A short word with another first letter is another word, as mail is to email.
  if (edits === 1 || isSwap) return longest >= 6 || (rare && a[0] === b[0]);
  const isShortened = Math.min(a.length, b.length) >= 4 && (a.startsWith(b) || b.startsWith(a));
  return rare && ((edits === 2 && longest >= 6) || isShortened);
}

/** `compared` names the arms that were analysed. */
export function misspeltArmWarnings(column: Column, compared: string[]): Warning[] {
  if (column.type === 'number' || column.levels.length < 3) return [];
  const { codes, levels } = categoriesOf(column);
  const counts = levelCounts(codes, levels.length);
  const folded = levels.map((level) => level.toLowerCase());
  const isCompared = folded.map((level) => compared.some((arm) => arm.toLowerCase() === level));
  const bySize = [...levels.keys()].sort((a, b) => counts[b] - counts[a]);
  return bySize.flatMap((k, place) => {
    const meant = bySize
      .slice(0, Math.min(place, 12))
      .find(
        (j) =>
          (isCompared[j] || isCompared[k]) &&
          folded[j] !== folded[k] &&
          isMisspelling(levels[k], levels[j], 3 * counts[k] <= counts[j]),
      );
    if (meant === undefined) return [];
    const message = `Column "${column.name}" has "${levels[k]}" in ${counted(counts[k], 'row')}, which was not counted as "${levels[meant]}" but looks like a misspelling of it. If they are one arm, spell them alike.`;
    return { code: 'LIKELY_MISSPELLING', message };
  });
}
