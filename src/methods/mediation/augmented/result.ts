import { type SiteCounts, siteRow, type Trial } from '../../../data/trial';
import { times } from '../../../math/arrays';
import { criticalValue } from '../../../math/distributions';
import { type Estimate, estimator, type Interval, keyed, NO_ESTIMATE, type OpenEstimate } from '../../../models/estimate';
import { ratioOfAverages } from '../../../models/ratio';
import { type Extras, type MediationEffect, NO_EFFECT } from '../effect';
import { type Covariation, covary, type Quantity, quantityOf } from './covariation';
import { averageEffect, estimateOf, poolEffect } from './pooling';
import type { AugmentedSites } from './sites';

/** Its `variancePValue` needs no permutations. */
export type AugmentedEffect<Effect = MediationEffect> = Effect & { sdInterval: Interval | null };

export interface Augmented<Effects> {
  effects: Effects extends unknown ? { [Name in keyof Effects]: AugmentedEffect<Effects[Name]> } : never;
  /** `indirect` over `total`. Its interval is unbounded if the total could be 0. */
  shareMediated: OpenEstimate<number | null>;
  directLessIndirect: Estimate;
  /** Between sites: every pair of effects, and the controls' mean outcome with the total effect. */
  covariation: Covariation[];
  sites: (SiteCounts & { effects: Record<string, Estimate<number | null>> })[];
}

/** Rounding down lets sites share their critical values. */
function roundedDown(degrees: number): number {
  const step = degrees < 20 ? 1 : degrees < 100 ? 10 : 100;
  return step * Math.floor(degrees / step + 1e-9);
}

interface Asked {
  names: string[];
  identified: boolean[];
  level: number;
  extras(effect: number, estimate: number): Extras;
}

function describeSites(sites: AugmentedSites, trial: Trial, { names, identified, level }: Asked): Augmented<never>['sites'] {
  const { contrasts } = sites.model;
  const [values, variances] = [
    contrasts.map((contrast) => sites.estimates(contrast)),
    contrasts.map((contrast) => sites.variances(contrast).own),
  ];
  const estimators = new Map<number, ReturnType<typeof estimator>>();
  return times(sites.count, (site) => {
    const degrees = roundedDown(sites.degrees[site]);
    const estimate = estimators.get(degrees) ?? estimator(level, degrees);
    estimators.set(degrees, estimate);
    return siteRow(trial, site, {
      effects: keyed(names, (e) => (identified[e] ? estimate(values[e][site], variances[e][site]) : { ...NO_ESTIMATE })),
    });
  });
}

export function describeAugmented<Effects>(sites: AugmentedSites, trial: Trial, asked: Asked): Augmented<Effects> {
  const { names, identified, level, extras } = asked;
  const { contrasts } = sites.model;
  const effects = keyed(names, (e): AugmentedEffect<MediationEffect<number | null>> => {
    if (!identified[e]) return { ...NO_EFFECT, sdInterval: null };
    const pooled = poolEffect(sites, contrasts[e], level);
    return { ...pooled, ...extras(e, pooled.estimate) };
  });
  const [total, direct, indirect] = ['total', 'direct', 'indirect'].map((name) => contrasts[names.indexOf(name)]);
  const average = (contrast: number[]): ReturnType<typeof averageEffect> => averageEffect(sites, contrast);
  const { shares } = sites;
  const quantities = names.map((name, e) => quantityOf(sites, name, contrasts[e], shares));
  const pairs = [
    ...quantities.flatMap((first, k) => quantities.slice(k + 1).map((second) => [first, second])),
    [
      quantityOf(
        sites,
        'controlMean',
        total.map((_, part) => Number(part === 0)),
        shares,
      ),
      quantities[names.indexOf('total')],
    ],
  ];
  const known = ({ name }: Quantity): boolean => identified[names.indexOf(name)] ?? true;
  const critical = criticalValue(level, sites.count - 1);
  return {
    effects: effects as unknown as Augmented<Effects>['effects'],
    shareMediated: ratioOfAverages(average(indirect), average(total), level),
    directLessIndirect: estimateOf(average(direct.map((coefficient, part) => coefficient - indirect[part])), level),
    covariation: pairs.map(([a, b]) =>
      known(a) && known(b)
        ? covary(sites, a, b, shares, critical)
        : { first: a.name, second: b.name, covariance: null, correlation: null, interval: null },
    ),
    sites: describeSites(sites, trial, asked),
  };
}
