// Finds, in a result, the estimate of each quantity whose true value a generator knows.
import type { AnalysisResult } from '../analyses/catalog';
import { type Estimate, type Interval, NO_ESTIMATE } from '../analyses/estimate';

export type Reading = Estimate<number | null>;

function bare(estimate: number | null, pValue: number | null = null, interval: Interval | null = null): Reading {
  return { ...NO_ESTIMATE, estimate, pValue, interval };
}

/** Keyed as `truth` is. */
export function readings(result: AnalysisResult): Record<string, Reading | undefined> {
  switch (result.analysis) {
    case 'mediation': {
      const { direct, indirect } = result.effects;
      return {
        ...result.effects,
        directVariance: bare(direct.variance, direct.variancePValue),
        indirectVariance: bare(indirect.variance, indirect.variancePValue),
        covariance: bare(result.covariances.direct.indirect),
      };
    }
    case 'impacts':
      return { average: result.average, impactSd: bare(result.sd, result.variancePValue, result.sdInterval) };
    case 'effectiveness':
      return { average: result.average, lreSd: bare(result.lreSd) };
    case 'principalEffects':
      return {
        ...result.effects,
        ...Object.fromEntries(result.contrasts.map((contrast) => [`${contrast.first} - ${contrast.second}`, contrast])),
      };
    case 'ecometric':
      return { ...result.estimates, recommended: result.estimates[result.recommended], icc: bare(result.icc) };
    case 'glmm':
    case 'lmm':
      return {
        ...result.coefficients,
        interceptVariance: bare(result.randomCovariance[0][0]),
        residualVariance: bare(result.residualVariance),
      };
    default:
      return {};
  }
}

export interface Comparison {
  quantity: string;
  truth: number;
  estimate: number;
  interval: Interval | null;
}

/** The true values beside their estimates. Empty for balance and sensitivity, which estimate none of them. */
export function compareWithTruth(truth: Record<string, number>, result: AnalysisResult): Comparison[] {
  const found = readings(result);
  return Object.entries(truth).flatMap(([quantity, value]) => {
    const { estimate, interval } = found[quantity] ?? NO_ESTIMATE;
    return estimate === null ? [] : [{ quantity, truth: value, estimate, interval }];
  });
}
