import { numbersOf } from '../../data/columns';
import { siteFeatures } from '../../data/site-means';
import type { Data } from '../../data/to-table';
import { type SiteCounts, siteRow, type TrialSample } from '../../data/trial';
import { isConstant } from '../../math/arrays';
import { armAverages, requireError } from '../../models/contrasts';
import { type Estimate, estimator, type Interval, plausibleRange, rescaled } from '../../models/estimate';
import { totalsBy } from '../../models/groups';
import { betweenVariance, describeVariation } from '../../models/pooling';
import { prepareColumns, valuesOf } from '../../models/predictors';
import { shrunkenEstimates } from '../../models/shrinkage';
import type { Given, Resolved } from '../../options/option';
import { analyse, type Context, type ResultBase } from '../analysis';
import { type AverageImpact, fitAverage } from './average';
import { warnOfRareOutcome, warnOfSkew, warnOfSmallSites, warnOfWeights } from './cautions';
import { coxIndex, hedgesFactor, isTwoValued } from './effect-size';
import { checkModel, impactsOptions, type Model } from './options';
import { randomizationPValue } from './randomization';
import { type Setup, setUp } from './setup';
import { analyseSubgroups, reconcileSubgroups, type SubgroupRow, type SubgroupTest } from './subgroups';
import { inTheseSites, measureNoise, rawEstimates } from './variation';

export type ImpactsOptions = Given<typeof impactsOptions>;

export interface Impact {
  sample: TrialSample;
  /** The one fitted, which is `fixed` for a trial with no sites. */
  model: Model;
  /** How many clusters and blocks were analysed, where the design has them. */
  clusters: number | null;
  blocks: number | null;
  /** About a population of sites or, in the fixed model, about these. */
  average: Estimate;
  /** The same weighted mean as a statement about these sites alone. Null if their own errors cannot be estimated. */
  inTheseSites: Estimate | null;
  /** The controls' mean, with sites weighted as in `average`, and that plus `average`. */
  means: { control: number; treated: number };
  /** Hedges' g, which is null if the outcome is constant within arms, and for a 0/1 outcome the Cox index. */
  effectSize: Estimate | null;
  coxIndex: number | null;
  /** Of no effect on anyone; null without `permutations`. */
  randomizationPValue: number | null;
  /** Between sites, beyond what any moderators explain. This and the next five are null for matched pairs. */
  variance: number | null;
  sd: number | null;
  sdInterval: Interval | null;
  /** Where 95% of sites' true impacts lie, at the moderators' means. */
  range: Interval | null;
  q: number | null;
  variancePValue: number | null;
  /** The change in impact per unit of each site covariate. */
  moderators: Record<string, Estimate>;
  /** Null but for firc and rirc. */
  residualVariances: { control: number; treated: number } | null;
  /** Restricted, with any covariates standardised. Null but for firc and rirc. */
  logLik: number | null;
  sites: (SiteCounts & { raw: Estimate; shrunken: Estimate | null })[];
  subgroups: SubgroupRow[];
  subgroupTests: SubgroupTest[];
}

export interface ImpactsResult extends ResultBase<'impacts', typeof impactsOptions>, Impact {}

export const NO_VARIATION = { variance: null, sd: null, sdInterval: null, q: null, variancePValue: null };

/** The analysis, and what it was made from, for others to build on. */
export async function estimateImpact(
  context: Context,
  settings: Resolved<typeof impactsOptions>,
  model: Model,
): Promise<{ impact: Impact; setup: Setup; fit: AverageImpact }> {
  const { selection, kernels, warnings } = context;
  const { level, siteCovariates } = settings;
  const setup = setUp(context, settings, model === 'fixed' ? 1 : 2, () => [
    { name: settings.outcome, values: numbersOf(selection.role(settings.outcome, 'outcome'), 'outcome') },
  ]);
  const { whole, people, covariates } = setup;
  const sites = whole.labels.length;
  covariates.declare(siteCovariates, 'siteCovariates');
  const moderators = prepareColumns(
    kernels,
    siteFeatures(covariates, siteCovariates, whole, warnings),
    'the moderators',
    warnings,
  );
  const fit = await fitAverage(context, people, model, valuesOf(moderators), warnings);
  requireError(fit, people.trial);
  const { comparison, stratumShares, mixed } = fit;
  const local = comparison.impactsOn(people.measured[0].values);
  if (people.weights && mixed) {
    const message = `The ${model} model treats "${settings.weights}" as precision weights, as lme4 does. For sampling weights, the model "design" has the right standard errors.`;
    warnings.push({ code: 'PRECISION_WEIGHTS', message });
  }

  const measured = measureNoise(comparison, local, warnings);
  const noise = measured && { ...measured, moderators: valuesOf(moderators) };
  const between =
    noise && sites > 1
      ? (mixed?.variance ?? Math.max(0, betweenVariance(noise.values, noise.robust, comparison.siteWeights)))
      : null;
  const variation = noise && between !== null ? describeVariation(noise, between, level) : NO_VARIATION;
  if (between === 0) {
    const message =
      'The between-site variance of the impact is estimated at 0, which does not show that sites are alike: see the interval for the SD. The average stands.';
    warnings.push({ code: 'BOUNDARY_VARIANCE', message });
  }

  // The stacked sandwich is for the plain mean over sites. Other averages take the weights as known, which errs on the wide side.
  const shares = totalsBy(comparison.stratumSites, stratumShares);
  const stacked = model === 'design' && !whole.blocks && !whole.clusters && isConstant(comparison.siteWeights);
  const covariation = stacked ? (setup.covariation?.(local.adjusted) ?? 0) : 0;
  const overSites = estimator(level, fit.degrees);
  const average = overSites(
    fit.estimate,
    covariation ? Math.max(fit.variance / 2, fit.variance + covariation / (sites * (sites - 1))) : fit.variance,
  );
  const outcome = people.measured[0].values;
  const { control } = armAverages(comparison, stratumShares, outcome);
  const means = { control, treated: control + fit.estimate };
  const hedges = hedgesFactor(outcome, comparison.treated);
  const shrunken = noise && sites > 1 ? shrunkenEstimates(noise, level) : null;
  warnOfRareOutcome(comparison, people.measured[0], warnings);
  warnOfWeights(comparison, settings, warnings);
  if (shrunken) warnOfSmallSites(comparison, warnings);
  if (shrunken) warnOfSkew(comparison, local, settings.outcome, warnings);
  const impact: Impact = {
    sample: whole.sample,
    model,
    clusters: people.trial.clusters?.count ?? null,
    blocks: people.trial.blocks?.count ?? null,
    average,
    inTheseSites:
      model === 'fixed'
        ? { ...average }
        : noise &&
          inTheseSites(comparison, noise, shares, level, { between: between ?? 0, covariation: covariation / sites ** 2 }),
    means,
    effectSize: hedges === null ? null : rescaled(average, hedges),
    coxIndex: isTwoValued(outcome) ? coxIndex(means) : null,
    randomizationPValue:
      settings.permutations > 0
        ? await randomizationPValue(context, people, model === 'design' ? null : stratumShares, settings)
        : null,
    ...variation,
    range: variation.sd === null ? null : plausibleRange(fit.estimate, variation.sd),
    moderators: Object.fromEntries(
      mixed
        ? moderators.map(({ name, scale }, k) => [
            name,
            overSites(mixed.coefficients[k + 1] / scale, mixed.covariance[k + 1][k + 1] / scale ** 2),
          ])
        : [],
    ),
    residualVariances: mixed?.residualVariances ?? null,
    logLik: mixed?.logLik ?? null,
    sites: rawEstimates(local.values, noise, level).map((raw, site) =>
      siteRow(whole, site, { raw, shrunken: shrunken?.[site] ?? null }),
    ),
    ...(await analyseSubgroups<Estimate>(setup, settings, (some) => fitAverage(context, some, model, [], []), warnings)),
  };
  return { impact, setup, fit };
}

/** What follows from other figures, and so must be worked out again once imputed copies are pooled. */
export function reconcileImpact(impact: Impact): void {
  const { average, effectSize, sd, means } = impact;
  if (effectSize?.se && average.se) impact.effectSize = rescaled(average, effectSize.se / average.se);
  impact.range = sd === null ? null : plausibleRange(average.estimate, sd);
  means.treated = means.control + average.estimate;
  if (impact.coxIndex !== null) impact.coxIndex = coxIndex(means);
  reconcileSubgroups(impact);
}

/** The average impact of assignment, and how much it varies between sites. */
export function impacts(data: Data, options: ImpactsOptions): Promise<ImpactsResult> {
  return analyse(
    'impacts',
    impactsOptions,
    data,
    options,
    async (context, settings) => (await estimateImpact(context, settings, checkModel('impacts', settings))).impact,
    reconcileImpact,
  );
}
