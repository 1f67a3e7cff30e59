// One variance for both sides of a comparison of groups is harmless only when they have about as many groups (Box 1954).
import { grouped, type Warning } from '../../errors';
import type { Levels } from '../../kernels/contract/mixed';
import { dot, sum } from '../../math/arrays';
import { combine, multiplied } from '../../math/columns';
import { criticalValue, fTail } from '../../math/distributions';
import { LeastSquares } from '../../models/least-squares';
import { ones } from '../../models/predictors';
import { groupValues } from './between';
import type { MixedData, Term } from './data';

/** With this share of the groups and twice the others' SD, a 5% test rejects 8% of the time. */
const SMALLER_SIDE = 0.4;
/** A 5% test rejects more often than this if it is unsound. */
const TOLERATED = 0.07;

/** The groups on one side of a coefficient's contrast. */
interface Side {
  /** As many groups of equal weight would give the same variance. */
  count: number;
  /** The mean square of their residuals, in units of what the model expects. */
  variance: number;
}

function sideOf(contrast: Float64Array, sign: number, { scores: [scores], information: [[information]] }: Levels): Side {
  const weights = contrast.map((each) => Math.max(0, sign * each));
  const count = sum(weights) ** 2 / dot(weights, weights);
  const squares = multiplied(weights, weights);
  const residuals = scores.map((score, j) => (information[j] > 0 ? score ** 2 / information[j] : 0));
  return { count, variance: ((dot(squares, residuals) / sum(squares)) * count) / (count - 1) };
}

/** Whether the sides are uneven, and the data does not show that the smaller varies too little more to matter. */
function isAtRisk(few: Side, many: Side): boolean {
  const share = few.count / (few.count + many.count);
  if (!(share < SMALLER_SIDE - 1e-9)) return false;
  if (few.count < 2) return true;
  // At this ratio of the sides' variances, the coefficient's own is `inflation` times what the model says.
  const inflation = (criticalValue(0.95) / criticalValue(1 - TOLERATED)) ** 2;
  const harmful = 1 + (inflation - 1) / (1 - share - inflation * share);
  return !(fTail((harmful * many.variance) / few.variance, many.count - 1, few.count - 1) < 0.05);
}

/** The first two-valued column whose test is at risk. A level is set against its reference level, and not against all others. */
function lopsidedIn(data: MixedData, term: Term, levels: Levels): { name: string; counts: number[] } | null {
  const columns = data.fixed.columns.flatMap((column) => {
    const values = groupValues(column, null, term);
    return values && new Set(values).size === 2 ? { column, values: values.map((value) => Number(value !== values[0])) } : [];
  });
  if (columns.length === 0) return null;
  const regression = new LeastSquares([ones(term.labels.length), ...columns.map(({ values }) => values)]);
  const coarser = data.random.filter((other) => other.intercept && other.labels.length < term.labels.length);
  for (const [k, { column }] of columns.entries()) {
    if (!regression.kept.includes(k + 1) || coarser.some((other) => groupValues(column, null, other))) continue;
    const contrast = combine(regression.columns, regression.inverse[k + 1]);
    const [few, many] = [1, -1].map((sign) => sideOf(contrast, sign, levels)).sort((a, b) => a.count - b.count);
    if (isAtRisk(few, many)) return { name: column.name, counts: [few.count, many.count] };
  }
  return null;
}

/** `robust` errors mend the test, but not a profile `interval` for the SD. */
export function warnOfLopsidedGroups(
  data: MixedData,
  levels: Levels[],
  has: { robust: boolean; interval: boolean },
  warnings: Warning[],
): void {
  if (has.robust && !has.interval) return;
  for (const [t, term] of data.random.entries()) {
    const found = term.intercept && lopsidedIn(data, term, levels[t]);
    if (!found) continue;
    const [few, many] = found.counts.map((count) => grouped(Math.round(count)));
    const exact = found.counts.every((count) => Math.abs(count - Math.round(count)) < 1e-6);
    const harms = [!has.robust && 'its test finds too much', has.interval && "the interval for the groups' SD is too short"];
    const advice = has.robust ? 'The robust tests stand.' : 'Set "cluster" for a test that allows for that.';
    warnings.push({
      code: 'LOPSIDED_GROUPS',
      message: `"${found.name}" ${exact ? '' : 'in effect '}compares ${few} of the groups of "${term.group}" with ${many}. If the fewer vary more, ${harms.filter(Boolean).join(', and ')}. ${advice}`,
    });
    return;
  }
}
