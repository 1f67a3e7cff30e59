// Each group's predicted effects in their original units, with lme4's standard errors and our intervals.
import type { Warning } from '../../errors';
import type { Levels } from '../../kernels/contract/mixed';
import { combine } from '../../math/columns';
import { criticalValue } from '../../math/distributions';
import { median } from '../../math/median';
import { type Interval, keyed } from '../../models/estimate';
import { addedErrors } from '../../models/mixed/prediction-error';
import type { FittedTerm } from '../../models/mixed/terms';
import { effectsOf, groupValues } from './between';
import { type Columns, namesOf, type Term, unitsOf } from './data';

export interface GroupEffects {
  group: string;
  size: number;
  /** The group's predicted departures from the coefficients. */
  effects: Record<string, number>;
  /** Their standard errors, with the coefficients and variances taken as known. */
  se: Record<string, number>;
  /** These allow for the error in both. Null with too few groups or an unidentified term. Results stored by version 1.1 lack them. */
  intervals?: Record<string, Interval> | null;
}

/** The intervals take a group's likelihood as normal. On the scale of a link it is not, if the group's own standard error is over 1. */
export function warnOfRoughIntervals({ group }: Term, { covariance, conditional }: FittedTerm, warnings: Warning[]): void {
  if (!(1 / median(conditional[0][0].slice()) - 1 / covariance[0][0] < 1)) return;
  const message = `A typical group of "${group}" has so few events that single groups' intervals may be too short.`;
  warnings.push({ code: 'ROUGH_GROUP_INTERVALS', message });
}

/** `levels` is null if the term is to have no intervals. */
export function groupsOf(fixed: Columns, term: Term, fitted: FittedTerm, levels: Levels | null, level: number): GroupEffects[] {
  const [names, units] = [namesOf(term), unitsOf(term)];
  const means = units.map((row) => combine(fitted.modes, row));
  const variances = units.map((row) =>
    combine(
      fitted.conditional.flat(),
      row.flatMap((a) => row.map((b) => a * b)),
    ),
  );
  const between = effectsOf(term).map((effect) =>
    effectsOf(fixed)
      .map((column) => groupValues(column, effect, term))
      .filter((values) => values !== null),
  );
  const added = levels && addedErrors(fitted.covariance, levels, between, units);
  const critical = criticalValue(level);
  const blank = keyed(names, () => 0);
  const blankIntervals = keyed(names, (): Interval => [0, 0]);
  return term.labels.map((group, j) => {
    const effects = { ...blank };
    const se = { ...blank };
    const intervals = added && { ...blankIntervals };
    for (let k = 0; k < names.length; k++) {
      const variance = Math.max(0, variances[k][j]);
      effects[names[k]] = means[k][j];
      se[names[k]] = Math.sqrt(variance);
      if (!(added && intervals)) continue;
      const margin = critical * Math.sqrt(variance + Math.max(0, added[k][j]));
      intervals[names[k]] = [means[k][j] - margin, means[k][j] + margin];
    }
    return { group, size: term.sizes[j], effects, se, intervals };
  });
}
