// Differences between the levels of a subgroup variable.
import { counted, type Warning } from '../errors';
import { dot, times } from '../math/arrays';
import { fTail } from '../math/distributions';
import { apply, invert, square } from '../math/matrices';
import { type Estimate, estimator } from './estimate';

export interface LevelAverage {
  estimate: number;
  /** NaN if it has no error to give. */
  variance: number;
  degrees: number;
  /** Its error, in parts by independent unit such as the site. Levels covary through the keys that they share. */
  terms: Map<string | number, number>;
}

function covarianceOf(first: LevelAverage, second: LevelAverage): number {
  let total = 0;
  for (const [unit, term] of first.terms) total += term * (second.terms.get(unit) ?? 0);
  return total;
}

function testLevels(levels: LevelAverage[], confidence: number): { gaps: Estimate[]; pValue: number | null } {
  const [first, ...others] = levels;
  if (others.length === 0) return { gaps: [], pValue: null };
  const all = square(levels.length, (a, b) => covarianceOf(levels[a], levels[b]));
  const covariance = square(others.length, (a, b) => all[a + 1][b + 1] - all[a + 1][0] - all[0][b + 1] + all[0][0]);
  const values = others.map(({ estimate }) => estimate - first.estimate);
  // A gap has the degrees of freedom of its levels, averaged by their parts in its variance.
  const degrees = times(
    others.length,
    (k) => (all[0][0] + all[k + 1][k + 1]) / (all[0][0] / first.degrees + all[k + 1][k + 1] / others[k].degrees) || 1,
  );
  const { inverse, kept } = invert(covariance, 1e-10);
  const fewest = Math.min(...degrees);
  const spare = fewest - others.length + 1;
  const statistic = (dot(values, apply(inverse, values)) * spare) / (fewest * others.length);
  return {
    gaps: values.map((value, k) => estimator(confidence, degrees[k])(value, covariance[k][k])),
    pValue: kept.length === others.length && spare > 0 ? fTail(statistic, others.length, spare) : null,
  };
}

/** Each level less the first, which has no gap, and Hotelling's test that all are the same. A level with no error is in no test. */
export function compareLevels(levels: LevelAverage[], confidence: number): { gaps: (Estimate | null)[]; pValue: number | null } {
  const known = levels.filter(({ variance }) => !Number.isNaN(variance));
  const { gaps, pValue } = testLevels(known, confidence);
  const untested = (level: LevelAverage): Estimate => estimator(confidence)(level.estimate - levels[0].estimate, Number.NaN);
  const gapOf = (level: LevelAverage): Estimate => (known[0] === levels[0] && gaps[known.indexOf(level) - 1]) || untested(level);
  return { gaps: levels.map((level, k) => (k === 0 ? null : gapOf(level))), pValue };
}

/** `sites` has the labels of those that each level was analysed on. */
export function warnOfDifferentSites(variable: string, sites: string[][], warnings: Warning[]): void {
  const sets = sites.map((labels) => new Set(labels));
  const any = [...new Set(sites.flat())];
  const shared = any.filter((label) => sets.every((set) => set.has(label))).length;
  if (shared === any.length) return;
  const message = `The subgroups by "${variable}" rest on different sites: they all share ${shared} of ${counted(any.length, 'site')}. A gap between them compares those sites as well as their people.`;
  warnings.push({ code: 'SUBGROUP_SITES_DIFFER', message });
}
