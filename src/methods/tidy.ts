// Any result's recommended estimates, as rows of one shape. The result may be one that an earlier release stored.
// The main entry has this, so it must load no analysis.
import { MultisiteError } from '../errors';
import { refuseNewer } from '../format-version';
import { type Estimate, type EstimateRow, estimateRows, type OpenEstimate } from '../models/estimate';
import type { AnalysisName, AnalysisResult, CalculatorName, CalculatorResult } from './catalog';
import { hasSeveral } from './ecometric/leading';
import { termOf } from './evaluation/term';
import type { SubgroupRow } from './impacts/subgroups';
import { recommendedOf as recommendedCoefficients } from './mixed/stored';
import { opened } from './principal/effects';
import { recommendedOf as recommendedEffects } from './principal/leading';

/** Results stored by version 1.0 have no subgroups. */
function subgroupEstimates(subgroups: SubgroupRow<OpenEstimate<number | null>>[] = [], prefix = ''): EstimateRow[] {
  return subgroups.flatMap(({ variable, level, average, gap }) =>
    estimateRows(
      { ...(average && { [`${variable}=${level}`]: average }), ...(gap && { [`gap of ${variable}=${level}`]: gap }) },
      prefix,
    ),
  );
}

/** A stored result has only the weighting estimator. */
function mediationEstimates({ effects, augmented, subgroups }: AnalysisResult<'mediation'>): EstimateRow[] {
  if (!augmented) return estimateRows(effects);
  return [
    ...estimateRows(augmented.effects),
    ...subgroups.flatMap(({ variable, level, effects: own, gaps }) => [
      ...estimateRows(own, `${variable}=${level}: `),
      ...estimateRows(
        Object.fromEntries(Object.entries(gaps).filter((gap): gap is [string, Estimate] => gap[1] !== null)),
        `${variable}=${level}: gap in `,
      ),
    ]),
  ];
}

type Readers = { [Name in AnalysisName]: (result: AnalysisResult<Name>) => EstimateRow[] } & Record<CalculatorName, () => []>;

const READERS: Readers = {
  evaluation: ({ impacts, compliers }) => [
    ...impacts.flatMap((each) => [
      ...estimateRows({ [termOf(each)]: each.average }),
      ...subgroupEstimates(each.subgroups, `${termOf(each)}: `),
    ]),
    ...compliers.flatMap((each) => estimateRows({ [`${termOf(each)}: taking part`]: each.average })),
  ],
  impacts: ({ average, moderators, subgroups }) => [
    ...estimateRows({ average }),
    ...estimateRows(moderators, 'moderator '),
    ...subgroupEstimates(subgroups),
  ],
  complierEffects: ({ average, subgroups }) => [...estimateRows({ average }), ...subgroupEstimates(subgroups)],
  mediation: mediationEstimates,
  effectiveness: ({ average, populationAverage = average, takingPart, practices = {} }) => [
    ...estimateRows({ average: populationAverage, ...(takingPart && { takingPart: takingPart.average }) }),
    ...estimateRows(practices, 'practice: '),
  ],
  principalEffects(result) {
    const { effects, contrasts } = recommendedEffects(result);
    const named = [...Object.entries(effects), ...contrasts.map((each) => [`${each.first} minus ${each.second}`, each] as const)];
    return estimateRows(Object.fromEntries(named.map(([term, each]) => [term, opened(each)])));
  },
  ecometric: (result) =>
    estimateRows(
      hasSeveral(result)
        ? Object.fromEntries(result.mediators.map(({ mediator, latent }) => [mediator, latent]))
        : { recommended: result.estimates[result.recommended] },
    ),
  glmm: (result) => estimateRows(recommendedCoefficients(result)),
  lmm: (result) => estimateRows(recommendedCoefficients(result)),
  balance: () => [],
  sensitivity: () => [],
  power: () => [],
};

export function requireResult(result: AnalysisResult | CalculatorResult, caller: string): void {
  refuseNewer(result?.formatVersion, 'The result');
  if (result?.options && Object.hasOwn(READERS, result.analysis) && (result.analysis === 'power' || result.sample)) return;
  const hint =
    result instanceof Promise ? 'This is a promise: await it first.' : 'Pass what an analysis returned, or its JSON once parsed.';
  throw new MultisiteError('BAD_VALUE', `${caller} needs the result of one analysis. ${hint}`);
}

/** The estimates that an analysis was run to find, each by the recommended estimator. */
export function tidy(result: AnalysisResult | CalculatorResult): EstimateRow[] {
  requireResult(result, 'tidy');
  return READERS[result.analysis](result as never);
}

/** Those that a batch or a placebo tests against zero, which says nothing of a model's intercept. */
export function estimatesOf(result: AnalysisResult): EstimateRow[] {
  const isModel = result.analysis === 'lmm' || result.analysis === 'glmm';
  return tidy(result).filter(({ term }) => !(isModel && term === 'intercept'));
}
