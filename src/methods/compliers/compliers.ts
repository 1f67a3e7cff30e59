import { binaryOf, categoriesOf, isCategorical, numbersOf } from '../../data/columns';
import type { Predictor } from '../../data/covariates';
import type { Selection } from '../../data/sample';
import type { Data } from '../../data/to-table';
import { type SiteCounts, siteRow, type TrialSample } from '../../data/trial';
import { MultisiteError, type Warning } from '../../errors';
import { isConstant } from '../../math/arrays';
import { armAverages, requireError, withSiteEffects } from '../../models/contrasts';
import { type Estimate, estimator, finiteOrNull, type Interval, type OpenEstimate } from '../../models/estimate';
import { impliedCovariance, ratioEstimate, ratioOfAverages } from '../../models/ratio';
import { commonOptions, trialOptions } from '../../options/common';
import { choice, column, value } from '../../options/kinds';
import { defaulted, type Given, optional, type Resolved, required } from '../../options/option';
import { analyse, type Context, type ResultBase } from '../analysis';
import { contrastFor } from '../impacts/average';
import { warnOfRareOutcome, warnOfWeights } from '../impacts/cautions';
import { isTwoValued } from '../impacts/effect-size';
import { checkModel, designOptions } from '../impacts/options';
import { type People, type Setup, setUp } from '../impacts/setup';
import { analyseSubgroups, type LevelFit, reconcileSubgroups, type SubgroupRow, type SubgroupTest } from '../impacts/subgroups';
import { type ComplierSite, describeCompliers } from './variation';

export const takeUpOptions = {
  takeUp: required(column, 'the column that says who took part, in either arm, or how much'),
  takeUpValue: optional(value, 'the value of that column that means taking part, unless it is 1, true or yes'),
};

export const complierOptions = {
  ...designOptions,
  outcome: trialOptions.outcome,
  ...takeUpOptions,
  model: defaulted(
    choice('design', 'fixed'),
    'design',
    'whether the average is about a population of sites, or about these (fixed)',
  ),
  ...commonOptions,
};

export type ComplierEffectsOptions = Given<typeof complierOptions>;
export type ComplierEstimate = OpenEstimate<number | null>;

export interface Compliers {
  sample: TrialSample;
  model: 'design' | 'fixed';
  /** Whether take-up is an amount, so that effects are per unit of it. */
  dose: boolean;
  /** The effect on those who take part only if assigned to: `itt` over `takeUp`. */
  average: ComplierEstimate;
  /** Two-stage least squares with site effects, for comparison with other software. It needs a strong first stage. */
  pooled: Estimate | null;
  firstStageF: number | null;
  /** The impacts of assignment on the outcome and on take-up. */
  itt: Estimate;
  takeUp: Estimate;
  takeUpMeans: { control: number; treated: number };
  /** Of the effect between sites. This and the next three are null if it cannot be estimated. */
  variance: number | null;
  sd: number | null;
  sdInterval: Interval | null;
  variancePValue: number | null;
  sites: (SiteCounts & ComplierSite)[];
  subgroups: SubgroupRow<ComplierEstimate>[];
  subgroupTests: SubgroupTest[];
}

export interface ComplierEffectsResult extends ResultBase<'complierEffects', typeof complierOptions>, Compliers {}

type Settings = Resolved<typeof complierOptions>;

/** Staiger and Stock's (1997) rule of thumb. */
const WEAK_F = 10;

export function readTakeUp(selection: Selection, { takeUp, takeUpValue }: Pick<Settings, 'takeUp' | 'takeUpValue'>): Predictor {
  const given = selection.role(takeUp, 'takeUp');
  // Codes such as 1 and 2 may run either way, so two values are never taken for a dose unless one is 0.
  const amounts = takeUpValue === null && !isCategorical(given, 'takeUp') ? numbersOf(given, 'takeUp') : null;
  const dose = amounts && (amounts.includes(0) || categoriesOf(given).levels.length > 2);
  return { name: takeUp, values: dose ? amounts : binaryOf(given, 'takeUp', 'takeUpValue', takeUpValue ?? undefined) };
}

function fitLevel(context: Context, people: People, model: Compliers['model'], level: number): LevelFit<ComplierEstimate> {
  const { units, of } = contrastFor(context, people, model, []).contrast;
  const [top, bottom] = people.measured.map(({ values }) => of(values));
  if (Number.isNaN(top.variance) && bottom.estimate !== 0) return { ...top, estimate: top.estimate / bottom.estimate, units };
  const reported = ratioOfAverages(top, bottom, level);
  const { estimate, se } = reported;
  // Gaps rest on the ratio being nearly linear.
  if (estimate === null || se === null || !(bottom.estimate ** 2 > WEAK_F * bottom.variance))
    throw new MultisiteError('NOT_IDENTIFIED', 'Assignment changed its take-up too little.');
  const terms = top.terms.map((term, k) => (term - estimate * bottom.terms[k]) / bottom.estimate);
  return { estimate, terms, variance: se * se, degrees: top.degrees, units, reported };
}

function warnOfTakeUp(
  name: string,
  takeUp: Estimate,
  average: ComplierEstimate,
  firstStageF: number | null,
  warnings: Warning[],
): void {
  if (average.interval?.includes(null) || (firstStageF !== null && firstStageF < WEAK_F)) {
    const message = `Assignment changed "${name}" too little to say much about its effect. The average's interval allows for that, and may be unbounded; do not rely on the estimate itself, its standard error or the two-stage figure.`;
    warnings.push({ code: 'WEAK_COMPLIANCE', message });
  }
  if (takeUp.estimate >= 0) return;
  const message = `"${name}" is lower among the treated than among controls. Check which value means taking part, and which arm is treated.`;
  warnings.push({ code: 'TAKE_UP_REVERSED', message });
}

export async function estimateCompliers(context: Context, settings: Settings, model: Compliers['model']): Promise<Compliers> {
  const { selection, warnings } = context;
  const { level } = settings;
  const setup: Setup = setUp(context, settings, model === 'fixed' ? 1 : 2, () => [
    { name: settings.outcome, values: numbersOf(selection.role(settings.outcome, 'outcome'), 'outcome') },
    readTakeUp(selection, settings),
  ]);
  const { whole, people } = setup;
  const [outcome, taken] = people.measured;
  if (isConstant(taken.values))
    throw new MultisiteError(
      'NOT_IDENTIFIED',
      `"${taken.name}" is the same for everyone, so assignment did not change it and its effect cannot be estimated.`,
      'takeUp',
    );
  const { comparison, contrast } = contrastFor(context, people, model, warnings);
  const [top, bottom] = people.measured.map(({ values }) => contrast.of(values));
  requireError(top, people.trial);
  const average = ratioOfAverages(top, bottom, level);
  const [itt, takeUp] = [top, bottom].map(({ estimate, variance, degrees }) => estimator(level, degrees)(estimate, variance));

  const stages = withSiteEffects(comparison, people, [], 1);
  const [second, first] = people.measured.map(({ values }) => stages.of(values));
  const ratio = ratioOfAverages(second, first, level);
  const firstStageF = first.variance > 1e-24 * first.estimate ** 2 ? finiteOrNull(first.estimate ** 2 / first.variance) : null;
  const { sites, ...variation } = describeCompliers(comparison, outcome.values, taken.values, average, level, warnings);
  warnOfTakeUp(taken.name, takeUp, average, firstStageF, warnings);
  warnOfRareOutcome(comparison, outcome, warnings);
  warnOfWeights(comparison, settings, warnings);
  return {
    sample: whole.sample,
    model,
    dose: !isTwoValued(taken.values),
    average,
    pooled: ratio.estimate === null ? null : estimator(level, first.degrees)(ratio.estimate, (ratio.se ?? 0) ** 2),
    firstStageF,
    itt,
    takeUp,
    takeUpMeans: armAverages(comparison, contrast.stratumShares, taken.values),
    ...variation,
    sites: sites.map((fields, site) => siteRow(whole, site, fields)),
    ...(await analyseSubgroups(setup, settings, (some) => fitLevel(context, some, model, level), warnings)),
  };
}

/** Once imputed copies are pooled, the average is again the ratio of the two impacts, with the test of the first. */
export function reconcileCompliers(compliers: Compliers, { level }: { level: number }): void {
  const { average, itt, takeUp } = compliers;
  reconcileSubgroups(compliers);
  if (average.estimate === null || average.se === null || itt.se === null) return;
  const [top, bottom, topVariance, bottomVariance] = [itt.estimate, takeUp.estimate, itt.se ** 2, (takeUp.se ?? 0) ** 2];
  const covariance = impliedCovariance(topVariance, bottomVariance, average.estimate, (average.se * bottom) ** 2);
  const degrees = itt.df ?? Number.POSITIVE_INFINITY;
  compliers.average = ratioEstimate({ top, bottom, topVariance, bottomVariance, covariance, degrees }, level);
}

/** The effect of taking part on those whom assignment moves to, and how it varies by site (Raudenbush, Reardon and Nomi 2012). */
export function complierEffects(data: Data, options: ComplierEffectsOptions): Promise<ComplierEffectsResult> {
  return analyse(
    'complierEffects',
    complierOptions,
    data,
    options,
    (context, settings) => estimateCompliers(context, settings, checkModel('complierEffects', settings) as Compliers['model']),
    reconcileCompliers,
  );
}
