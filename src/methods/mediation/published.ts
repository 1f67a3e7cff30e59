// The result's fields for the weighting estimator, as Qin and Hong (2017) define them.
import { type SiteCounts, siteRow } from '../../data/trial';
import { quoteList, type Warning } from '../../errors';
import { type Estimate, estimator, keyed, NO_ESTIMATE, plausibleRange } from '../../models/estimate';
import { across } from '../resampling';
import type { ModelSummary } from './diagnostics';
import { type Extras, NO_EFFECT, WEIGHTING } from './effect';
import type { Pooled } from './pooling';
import type { Setup } from './setup';

export interface Published<Effects> {
  effects: Effects;
  /** Between sites, for every pair of effects. Correlations are held within ±1, and are null if a variance is 0. */
  covariances: Record<string, Record<string, number | null>>;
  correlations: Record<string, Record<string, number | null>>;
  sites: (SiteCounts & { effects: Record<string, Estimate<number | null>> })[];
}

interface Asked {
  names: string[];
  identified: boolean[];
  level: number;
  /** Each permutation's q, by effect. */
  shuffles: Float64Array[];
  extras(effect: number, estimate: number): Extras;
}

function describeCovariation(
  { names, identified }: Asked,
  pooled: Pooled[],
  warnings: Warning[],
): Pick<Published<never>, 'covariances' | 'correlations'> {
  const varies = pooled.map(({ between }, e) => identified[e] && between[e] > 0);
  const flat = names.filter((_, e) => identified[e] && !varies[e]);
  if (flat.length > 0) {
    const message = `By weighting alone, the between-site variance of ${quoteList(flat)} is estimated at 0. The average effects stand.`;
    warnings.push({ code: 'BOUNDARY_VARIANCE', message, estimator: WEIGHTING });
  }
  const ratio = (a: number, b: number): number =>
    a === b ? 1 : pooled[a].between[b] / (Math.sqrt(pooled[a].between[a]) * Math.sqrt(pooled[b].between[b]));
  const [direct, indirect] = [names.indexOf('direct'), names.indexOf('indirect')];
  if (varies[direct] && varies[indirect] && Math.abs(ratio(direct, indirect)) > 1) {
    const message = `By weighting alone, the correlation of the direct and indirect effects between sites is estimated at ${ratio(direct, indirect).toFixed(2)}, and is reported as ±1. The data says little about it.`;
    warnings.push({ code: 'BOUNDARY_VARIANCE', message, estimator: WEIGHTING });
  }
  const table = (entry: (a: number, b: number) => number | null): Published<never>['covariances'] =>
    keyed(names, (a) => keyed(names, (b) => entry(a, b)));
  return {
    covariances: table((a, b) => (varies[a] && varies[b] ? pooled[a].between[b] : identified[a] && identified[b] ? 0 : null)),
    correlations: table((a, b) => (varies[a] && varies[b] ? Math.max(-1, Math.min(1, ratio(a, b))) : null)),
  };
}

export function describePublished<Effects>(
  { trial }: Setup,
  pooled: Pooled[],
  asked: Asked,
  warnings: Warning[],
): Published<Effects> {
  const { names, identified, level, shuffles, extras } = asked;
  const estimate = estimator(level);
  const effects = keyed(names, (e) => {
    if (!identified[e]) return { ...NO_EFFECT };
    const { average, samplingVariance, between, q } = pooled[e];
    const variance = Math.max(0, between[e]);
    // The margin keeps an exact tie from being broken by rounding.
    const asLarge = across(shuffles, e).filter((statistic) => statistic >= q - 1e-7 * (q + 1e-9)).length;
    return {
      ...estimate(average, samplingVariance),
      variance,
      sd: Math.sqrt(variance),
      range: plausibleRange(average, Math.sqrt(variance)),
      q,
      variancePValue: shuffles.length > 0 ? (1 + asLarge) / (1 + shuffles.length) : null,
      ...extras(e, average),
    };
  });
  const covariation = describeCovariation(asked, pooled, warnings);
  const noError = names.filter((name, e) => identified[e] && effects[name].se === null);
  if (noError.length > 0)
    warnings.push({
      code: 'NO_STANDARD_ERROR',
      message: `The sandwich gives no standard error for ${quoteList(noError)}. Use the "bootstrap" option.`,
      estimator: WEIGHTING,
    });
  return {
    effects: effects as Effects,
    ...covariation,
    sites: trial.labels.map((_, site) =>
      siteRow(trial, site, {
        effects: keyed(names, (e) =>
          identified[e] ? estimate(pooled[e].siteEffects[site], pooled[e].siteVariances[site]) : { ...NO_ESTIMATE },
        ),
      }),
    ),
  };
}

/** Below this many people in a typical arm, the sandwich understates a site's sampling variance by over 3%. */
const SMALL_ARM = 30;

/** The sandwich holds the site intercepts fixed, and shuffling sites removes them, so their noise passes for variation. */
export function warnUnsafe(models: ModelSummary[], sizes: Float64Array[], warnings: Warning[]): void {
  const varying = models.some(
    ({ model, randomCovariance }) => model === 'mediator' && randomCovariance.flat().some((entry) => entry > 1e-6),
  );
  const small = sizes.some((arm) => arm.reduce((total, size) => total + 1 / size, 0) > arm.length / SMALL_ARM);
  if (!varying && !small) return;
  const message =
    `${varying ? 'The mediator differs between sites' : 'Sites are small'}, so weighting alone, as published, can find variation between them that is not there. ` +
    'The augmented estimator is not misled in this way. Use "augmented.effects" in place of "effects", whose variances and tests by "permutations" are unsafe.';
  warnings.push({ code: 'UNSAFE_VARIANCE', message, estimator: WEIGHTING });
}
