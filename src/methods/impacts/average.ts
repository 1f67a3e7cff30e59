// The average impact by each model, in the one shape that the rest of the analysis takes.
import type { Warning } from '../../errors';
import { MultisiteError } from '../../errors';
import { dot } from '../../math/arrays';
import { ArmComparison } from '../../models/arm-comparison';
import { type Contrast, overPopulation, withSiteEffects } from '../../models/contrasts';
import { averageSites, sharesOf } from '../../models/pooling';
import { siteNoise } from '../../models/site-noise';
import { type Context, requireSites } from '../analysis';
import { fitMixedImpacts, type MixedImpacts } from './models';
import type { Model } from './options';
import type { People } from './setup';
import type { LevelFit } from './subgroups';

export interface AverageImpact extends LevelFit<never> {
  comparison: ArmComparison;
  stratumShares: Float64Array;
  mixed: MixedImpacts | null;
}

/** The fixed model's own regression says which covariates it left out. */
function compareArms({ kernels }: Context, people: People, model: Model, warnings: Warning[]): ArmComparison {
  if (model !== 'fixed' && people.trial.labels.length < 2)
    throw new MultisiteError('NOT_IDENTIFIED', 'Only one site has enough people in both arms.', 'site');
  return new ArmComparison(kernels, people, model === 'fixed' ? [] : warnings, model === 'design' ? 'people' : 'sites');
}

export function contrastFor(
  context: Context,
  people: People,
  model: 'design' | 'fixed',
  warnings: Warning[],
): { comparison: ArmComparison; contrast: Contrast } {
  const comparison = compareArms(context, people, model, warnings);
  return {
    comparison,
    contrast: model === 'design' ? overPopulation(comparison) : withSiteEffects(comparison, people, warnings),
  };
}

export async function fitAverage(
  context: Context,
  people: People,
  model: Model,
  moderators: Float64Array[],
  warnings: Warning[],
): Promise<AverageImpact> {
  const [outcome] = people.measured;
  if (model === 'design' || model === 'fixed') {
    const { comparison, contrast } = contrastFor(context, people, model, warnings);
    return {
      ...contrast.of(outcome.values),
      units: contrast.units,
      stratumShares: contrast.stratumShares,
      comparison,
      mixed: null,
    };
  }
  const comparison = compareArms(context, people, model, warnings);
  const impacts = comparison.impactsOn(outcome.values);
  const sites = impacts.values.length;
  requireSites(sites, moderators.length + 1, 'siteCovariates');
  const mixed = await fitMixedImpacts(comparison, { model, outcome, impacts, moderators }, warnings);
  const precisions = siteNoise(comparison, impacts)?.typical.map((own) => 1 / (own + mixed.variance)) ?? comparison.siteWeights;
  const [[estimate], [[variance]]] = [mixed.coefficients, mixed.covariance];
  // The model gives the size of the error, and the sites' residuals how subgroups share it.
  const { terms } = averageSites(impacts.values, precisions);
  const size = Math.sqrt(dot(terms, terms));
  return {
    estimate,
    variance,
    terms: terms.map((term) => Math.sqrt(variance) * (size > 0 ? term / size : 1 / Math.sqrt(sites))),
    degrees: sites - mixed.coefficients.length,
    units: 'sites',
    stratumShares: sharesOf(comparison.stratumWeights(precisions)),
    comparison,
    mixed,
  };
}
