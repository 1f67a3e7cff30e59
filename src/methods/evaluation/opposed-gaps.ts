// Whether the treated lose more people in some sites and the controls in others, which a pooled gap hides.
import { indices, sum } from '../../math/arrays';
import { multiplied } from '../../math/columns';
import { chiSquaredTail } from '../../math/distributions';
import { centreBy, homesOf, totalsBy } from '../../models/groups';
import { assignedClusters, type Randomized } from './randomized';

/** A report has many outcomes, and the warning should seldom come by chance. */
const WARNING_LEVEL = 0.01;

/** Results stored by versions 1.0 and 1.1 have no such test. */
export function hasOpposedGaps(row: { opposedGapsPValue: number | null }): boolean {
  return (row.opposedGapsPValue ?? 1) < WARNING_LEVEL;
}

/** A rare loss with unequal arms gives a gap one long tail, which would pass for true gaps. Wilson and Hilferty's (1931) cube root draws it in. */
function withoutSkew(z: number, skewness: number): number {
  return z * skewness > 1e-6 ? (6 / skewness) * (Math.cbrt(1 + (skewness * z) / 2) - 1) : z;
}

/** Each site's excess of treated respondents, over its SD across the assignments that the design allows. One site's blocks stand for sites. */
function standardizedGaps(people: Randomized): Float64Array {
  const { treated, responded, strata } = people;
  const sites = people.sites.count > 1 ? people.sites : strata;
  const units = assignedClusters(people) ?? { codes: indices(treated.length), count: treated.length };
  const residuals = totalsBy(units, centreBy(strata, responded, null));
  const arms = totalsBy(units, treated).map(Math.sign);
  const unitStrata = homesOf(units, strata);
  const [counts, inTreated, excess, squares, cubes] = [
    null,
    arms,
    residuals.map((residual, k) => residual * arms[k]),
    residuals.map((residual) => residual ** 2),
    residuals.map((residual) => residual ** 3),
  ].map((values) => totalsBy(unitStrata, values));
  // The moments of a total drawn without replacement.
  const spread = counts.map((count, s) => (count > 1 ? (inTreated[s] * (count - inTreated[s])) / (count * (count - 1)) : 0));
  const lean = counts.map((count, s) => (count > 2 ? (spread[s] * (count - 2 * inTreated[s])) / (count - 2) : 0));
  const stratumSites = homesOf(strata, sites);
  const [gaps, variances, thirdMoments] = [excess, multiplied(spread, squares), multiplied(lean, cubes)].map((values) =>
    totalsBy(stratumSites, values),
  );
  return gaps
    .map((gap, j) => withoutSkew(gap / Math.sqrt(variances[j]), thirdMoments[j] / variances[j] ** 1.5))
    .filter((_, j) => variances[j] > 1e-12);
}

/** Gail and Simon's (1985) test for effects of both signs. Gaps that differ only in size do not cancel, and do not count. */
export function opposedGapsPValue(people: Randomized): number | null {
  const gaps = standardizedGaps(people);
  if (gaps.length < 2) return null;
  const squares = [-1, 1].map((sign) => sum(gaps.map((gap) => Math.max(0, sign * gap) ** 2)));
  // A site with no true gap adds a mean of 1/2 and a variance of 5/4 to each sum. This chi-squared has the same two moments.
  return chiSquaredTail(Math.min(...squares) / 1.25, 0.4 * gaps.length);
}
