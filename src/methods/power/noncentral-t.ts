// The power of a two-sided t test. This is the one file that loads jstat.
import jStat from 'jstat';
import { sumOver } from '../../math/arrays';
import { chiSquaredTail, criticalValue, logOdds, solveDecreasing } from '../../math/distributions';

/** Between these noncentralities jstat is right to seven decimals. Above, its series stops too soon; at 0 it turns to a rough central t. */
const [NEGLIGIBLE, LARGE] = [1e-8, 15];

/** P(|Z + noncentrality| > critical · √(χ² / degrees)), by the trapezoid rule over Z. Only a large noncentrality makes that smooth. */
function integratedPower(critical: number, degrees: number, noncentrality: number): number {
  const step = 0.25;
  const missed = (z: number): number =>
    (chiSquaredTail(degrees * ((z + noncentrality) / critical) ** 2, degrees) * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  return 1 - step * sumOver(65, (k) => missed((k - 32) * step));
}

/** `noncentrality` is the true effect in standard errors. */
export function powerOfT(noncentrality: number, degrees: number, level: number): number {
  if (noncentrality < NEGLIGIBLE) return 1 - level;
  const critical = criticalValue(level, degrees);
  const below = (x: number): number => jStat.noncentralt.cdf(x, degrees, noncentrality);
  const power =
    noncentrality > LARGE ? integratedPower(critical, degrees, noncentrality) : 1 - below(critical) + below(-critical);
  return Math.max(1 - level, Math.min(1, power));
}

/** The effect, in standard errors, that is detected with this power. */
export function noncentralityFor(power: number, degrees: number, level: number): number {
  return solveDecreasing((noncentrality) => logOdds(power) - logOdds(powerOfT(noncentrality, degrees, level)), 3);
}
