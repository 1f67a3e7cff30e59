import { quoteList, type Warning } from '../../errors';
import { sum } from '../../math/arrays';
import { chiSquaredTail } from '../../math/distributions';
import { badOption } from '../../options/option';
import { checkOffsets, missingFrom, refuse, requireComparable, setting, unordered } from './comparable';
import type { MixedResult } from './method';
import { requireMixed } from './stored';

export interface LikelihoodRatio {
  /** Twice the gain in log-likelihood, and the number of parameters added. */
  statistic: number;
  df: number;
  pValue: number;
  /** `mixture` is half χ² on df − 1 and half χ² on df, which allows for a variance being tested at its boundary. */
  reference: 'chi-squared' | 'mixture';
  /** The smaller model first. */
  models: { formula: string; parameters: number; logLik: number; aic: number; bic: number }[];
  warnings: Warning[];
}

/** With fewer degrees of freedom than this, χ² rejects a true null on coefficients noticeably too often. */
const FEW_DEGREES = 40;

/** A name for each variance and covariance, and with `variancesOnly` just for the variances. */
function varianceNames(result: MixedResult, variancesOnly: boolean): string[] {
  return result.randomTerms.flatMap(({ group, terms }) =>
    terms.flatMap((first, a) =>
      terms
        .slice(variancesOnly ? a : 0, a + 1)
        .map((second) => JSON.stringify([unordered(group), ...[first, second].map(unordered).sort()]).replaceAll(':', '×')),
    ),
  );
}

/** Tests a mixed model against a larger one that contains it. The two results may come in either order. */
export function likelihoodRatio(first: MixedResult, second: MixedResult): LikelihoodRatio {
  for (const result of [first, second]) requireMixed(result, 'likelihoodRatio');
  requireComparable(first, second);
  const [small, large] = first.parameters <= second.parameters ? [first, second] : [second, first];
  const warnings = checkOffsets(small, large);
  const df = large.parameters - small.parameters;
  const [smallNames, largeNames] = [small, large].map(({ coefficients }) => Object.keys(coefficients));
  const [added, lost] = [missingFrom(largeNames, smallNames), missingFrom(smallNames, largeNames)];
  if (setting(small, 'method') === 'reml' && added.length + lost.length > 0)
    throw badOption(
      'method',
      'Restricted likelihoods compare only models with the same fixed effects. Fit both with "method" set to "ml".',
    );
  if (df === 0)
    throw refuse('The two models have the same number of parameters, so neither contains the other. Compare their "aic".');
  const gain = 2 * (large.logLik - small.logLik);
  if (gain < -1e-3)
    throw refuse('The model with more parameters fits worse, so it does not contain the other. Compare their "aic".');

  const lostVariances = missingFrom(varianceNames(small, false), varianceNames(large, false));
  if (
    lost.length + lostVariances.length > 0 ||
    (setting(small, 'residualBy') ?? setting(large, 'residualBy')) !== setting(large, 'residualBy')
  ) {
    const what = lost.length > 0 ? quoteList(lost) : 'a variance parameter';
    const message = `The smaller model has ${what}, which the larger lacks by that name. The test holds only if the larger model can reproduce the smaller.`;
    warnings.push({ code: 'NOT_NESTED', message });
  }
  if (!large.randomTerms.every(({ identified }) => identified)) {
    const message = 'The larger model has a variance that the data cannot identify, so the test has too many degrees of freedom.';
    warnings.push({ code: 'UNIDENTIFIED_VARIANCE', message });
  }
  const fewest = Math.min(...added.map((name) => (large.smallSample ?? large.coefficients)[name].df ?? Number.POSITIVE_INFINITY));
  if (fewest < FEW_DEGREES) {
    const message = `An added coefficient has about ${Math.round(fewest)} degrees of freedom. With fewer than ${FEW_DEGREES} this p-value is too small; prefer the t tests in the larger fit's "smallSample".`;
    warnings.push({ code: 'FEW_GROUPS', message });
  }
  if (large.warnings.some(({ code }) => code === 'OVERDISPERSION'))
    warnings.push({ code: 'OVERDISPERSION', message: 'The larger model is overdispersed, so this p-value is too small.' });

  // With several new variances the true reference lies below this mixture (Stram and Lee 1994), so the test is conservative.
  const boundary = missingFrom(varianceNames(large, true), varianceNames(small, true)).length > 0 && lostVariances.length === 0;
  const statistic = gain < 1e-6 ? 0 : gain;
  const tails = (boundary ? [df - 1, df] : [df]).map((degrees) =>
    degrees > 0 ? chiSquaredTail(statistic, degrees) : Number(statistic === 0),
  );
  return {
    statistic,
    df,
    pValue: sum(tails) / tails.length,
    reference: boundary ? 'mixture' : 'chi-squared',
    models: [small, large].map(({ formula, parameters, logLik, aic, bic }) => ({ formula, parameters, logLik, aic, bic })),
    warnings,
  };
}
