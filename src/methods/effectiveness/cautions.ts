// When the ranks or the intervals are not to be trusted.
import type { Warning } from '../../errors';
import type { SitePopulation, TwoStepFit } from '../../kernels/contract/two-step';
import { criticalValue } from '../../math/distributions';
import { ArmComparison } from '../../models/arm-comparison';
import { describeVariation } from '../../models/pooling';
import { siteNoise } from '../../models/site-noise';
import type { Context } from '../analysis';
import type { Coefficient } from './coefficients';
import type { SiteData } from './site-data';

export function warnOfBoundaries(adjusted: boolean, { first, second }: TwoStepFit, corrected: number, warnings: Warning[]): void {
  const warn = (message: string): unknown => warnings.push({ code: 'BOUNDARY_VARIANCE', message });
  if (adjusted && first.randomCovariance[0][0] === 0) {
    warn(
      'The variance of the control means beyond the covariates is estimated at 0, so step 1 adds nothing and was left out. The rest stands.',
    );
  }
  if (second.randomCovariance[0][0] === 0)
    warn('The variance of effectiveness is estimated at 0, so all sites tie. The average impact stands.');
  else if (corrected === 0)
    warn(
      'The corrected variance of effectiveness is estimated at 0: noise could explain all the differences, so do not act on the ranks. The average impact stands.',
    );
}

/**
 * The paper's standard error for the average takes step 1 as known. Ours for the same coefficient does not, and is for these
 * sites' conditions too once the variance of their mean context is taken out. The warning is for a 95% interval that misses 7%.
 */
export function warnOfShortAverage(
  { trial, outcome }: SiteData,
  { se, modelSe, df }: Coefficient,
  { carried, credited, controlSd }: SitePopulation,
  warnings: Warning[],
): void {
  const ofContext = (outcome.scale * (carried - 1 - credited) * controlSd) ** 2 / trial.labels.length;
  const needed = Math.sqrt(Math.max(0, (se ?? 0) ** 2 - ofContext));
  if (criticalValue(0.93, df ?? undefined) * needed <= criticalValue(0.95, df ?? undefined) * modelSe) return;
  warnings.push({
    code: 'SHORT_INTERVAL',
    message:
      "The interval of Hong and colleagues' average, for these sites' conditions, is too short here: it takes each site's context as known. The average in a population of sites stands, and so do the ranks.",
  });
}

/**
 * Among many sites that are all alike, some site's interval often misses zero. This tests that the impacts differ by no
 * more than the covariates predict, which they must if effectiveness does.
 */
export function testVariation(
  { kernels, warnings }: Context,
  { trial, outcome, problem }: SiteData,
  level: number,
): number | null {
  const comparison = new ArmComparison(kernels, { trial, weights: null, predictors: [], population: 'sites' }, warnings);
  const noise = siteNoise(comparison, comparison.impactsOn(outcome.values));
  return noise && describeVariation({ ...noise, moderators: problem.covariates }, 0, level).variancePValue;
}
