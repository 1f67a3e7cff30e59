import type { Data } from '../../data/to-table';
import type { TrialSample } from '../../data/trial';
import { warnOfRoughRatios } from '../../models/ratio-bias';
import type { Given } from '../../options/option';
import { analyse, type ResultBase, warnFewSites } from '../analysis';
import { across, type ReplicateCounts } from '../resampling';
import { checkSlopes } from './augmented/checks';
import { type Augmented, describeAugmented } from './augmented/result';
import { augment } from './augmented/sites';
import { checkAssumptions, describeModels, describeWeights, type ModelSummary, type WeightSummary } from './diagnostics';
import { type Extras, extrasFor, type MediationEffect } from './effect';
import type { ConsecutiveEffect, TwoMediatorEffect } from './effects';
import { mediationOptions } from './options';
import { identifiedEffects, poolEffects, weighSites } from './pooling';
import { describePublished, type Published, warnUnsafe } from './published';
import { resample } from './resampling';
import { setUp } from './setup';
import type { Subgroups } from './subgroups';
import { Weigher } from './weighting';

export type { MediationEffect };
export type MediationOptions = Given<typeof mediationOptions>;

/** The last three need the mediator to vary among controls, and are null if it does not. */
export type OneMediatorEffects = Record<'onMediator' | 'total' | 'direct' | 'indirect', MediationEffect> &
  Record<'pureIndirect' | 'totalDirect' | 'interaction', MediationEffect<number | null>>;
export type TwoMediatorEffects = Record<TwoMediatorEffect, MediationEffect>;
export type ConsecutiveEffects = Record<ConsecutiveEffect, MediationEffect>;
type AnyEffects = OneMediatorEffects | TwoMediatorEffects | ConsecutiveEffects;

/** `effects` and its siblings are the papers' weighting estimator. Results stored by version 1.0 have nothing else. */
export interface MediationResult<Effects = OneMediatorEffects | TwoMediatorEffects>
  extends ResultBase<'mediation', typeof mediationOptions>,
    Published<Effects>,
    Subgroups {
  sample: TrialSample;
  recommended: 'augmented';
  augmented: Augmented<Effects>;
  models: ModelSummary[];
  weights: WeightSummary[];
  permutations: ReplicateCounts;
  bootstrap: ReplicateCounts;
}

/** Direct and indirect effects, and how they vary between sites, by ratio-of-mediator-probability weighting and by its augmented form. */
export function mediation(
  data: Data,
  options: MediationOptions & { mediator: string | readonly [string] },
): Promise<MediationResult<OneMediatorEffects>>;
export function mediation(
  data: Data,
  options: MediationOptions & { mediator: readonly [string, string]; consecutive: true },
): Promise<MediationResult<ConsecutiveEffects>>;
export function mediation(
  data: Data,
  options: MediationOptions & { mediator: readonly [string, string] },
): Promise<MediationResult<TwoMediatorEffects>>;
export function mediation(data: Data, options: MediationOptions): Promise<MediationResult>;
export function mediation(data: Data, options: MediationOptions): Promise<MediationResult<AnyEffects>> {
  return analyse('mediation', mediationOptions, data, options, async (context, settings) => {
    const { warnings } = context;
    const { level, population } = settings;
    const setup = setUp(context, settings);
    const { trial } = setup;
    const weigher = new Weigher(context, setup);
    const { plan } = weigher;
    const { names } = plan;
    const weighting = weigher.fit(setup.specification, warnings);
    const siteWeights = weighSites(weighting.problem, population);
    const sites = augment(context.kernels, setup, plan, weighting, siteWeights);
    const identified = identifiedEffects(setup, plan, warnings);
    warnFewSites(
      sites.count,
      20,
      "the variation between them is poorly known, and the weighting estimator's intervals are too short",
      warnings,
    );
    checkAssumptions(setup, weighting, warnings);
    const weights = describeWeights(setup, plan, weighting, warnings);
    const models = describeModels(setup, weighting, warnings);
    checkSlopes(sites, setup, warnings);
    warnOfRoughRatios(sites.roughRatios, warnings);
    warnUnsafe(models, sites.sizes, warnings);
    const subgroups =
      settings.subgroups.length > 0
        ? await (await import('./subgroups')).analyseSubgroups(context, setup, names, settings)
        : { subgroups: [], subgroupTests: [] };
    const { shuffles, draws } = await resample(context, weighting.problem, sites.model, settings);

    const extrasOf = extrasFor(setup, level);
    // A draw has the weighting estimator's averages, and then the augmented one's.
    const extras =
      (first: number) =>
      (e: number, estimate: number): Extras =>
        extrasOf(names[e], estimate, across(draws.rows, first + e));
    const pooled = poolEffects(plan, weighting.fit, siteWeights);
    return {
      sample: trial.sample,
      recommended: 'augmented' as const,
      augmented: describeAugmented<AnyEffects>(sites, trial, {
        names,
        identified,
        level,
        extras: extras(names.length),
      }),
      ...subgroups,
      ...describePublished<AnyEffects>(
        setup,
        pooled,
        { names, identified, level, shuffles: shuffles.rows, extras: extras(0) },
        warnings,
      ),
      models,
      weights,
      permutations: shuffles.counts,
      bootstrap: draws.counts,
    };
  });
}
