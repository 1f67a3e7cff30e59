import type { Data } from '../../data/to-table';
import { siteRow, type TrialSample } from '../../data/trial';
import type { TwoStepFit, TwoStepProblem } from '../../kernels/contract/two-step';
import { sum } from '../../math/arrays';
import { combine } from '../../math/columns';
import { type Estimate, estimator, type Interval, rescaled } from '../../models/estimate';
import { averageSites } from '../../models/pooling';
import { ones } from '../../models/predictors';
import { requireConvergence } from '../../models/search';
import type { Given } from '../../options/option';
import { analyse, type Context, type ResultBase, warnFewSites } from '../analysis';
import type { ReplicateCounts } from '../resampling';
import { testVariation, warnOfBoundaries, warnOfShortAverage } from './cautions';
import { type Coefficients, contextSize, stepTwoCoefficients } from './coefficients';
import { effectsOfTakingPart } from './joint/effects';
import { practiceSlopes } from './joint/practices';
import { effectivenessOptions, type Settings } from './options';
import { type EffectivenessSite, type Effects, placeSites } from './ranking';
import { hiddenDraws, hiddenIntervals } from './sensitivity';
import { type LassoSelection, readSiteData, type SiteData } from './site-data';
import { describeTakeUp, type TakingPart } from './take-up';
import { tierChances } from './tiers';
import { bootstrapSites, impliedPopulation } from './uncertainty';

export type EffectivenessOptions = Given<typeof effectivenessOptions>;

/** Results stored by version 1.0 lack the optional fields. */
interface Body {
  sample: TrialSample;
  /** The paper's average impact, for sites with the conditions that these have. */
  average: Estimate;
  /** The average impact over a population of sites, whose conditions vary too. */
  populationAverage?: Estimate;
  recommended?: 'populationAverage';
  takingPart?: TakingPart | null;
  /** The paper's variance of effectiveness, which includes what step 1 missed. */
  variance: number;
  /** The SD of true effectiveness, with that part removed. With `takeUp`, it is for those who took part. */
  lreSd: number;
  /** Of the test that impacts differ no more than the covariates predict. Null with `takeUp` or with no bootstrap. */
  variationPValue?: number | null;
  /** The unexplained variance of the control means. */
  controlVariance: number;
  residualVariances: { control: number; treated: number };
  logLik: number;
  coefficients?: { control: Coefficients; impact: Coefficients };
  practices?: Record<string, Estimate>;
  /** The site-level columns adjusted for. */
  covariates: string[];
  selected: LassoSelection | null;
  sites: EffectivenessSite[];
  /** How many sites have each raw tier (rows) and adjusted tier (columns). */
  tierTable: number[][];
  bootstrap: ReplicateCounts;
}

export interface EffectivenessResult extends ResultBase<'effectiveness', typeof effectivenessOptions>, Body {}

function pointEffects(
  { covariates, arms }: TwoStepProblem,
  fit: TwoStepFit,
): Pick<Effects, 'estimates' | 'predicted' | 'reliabilities'> {
  const { coefficients, modes, conditional, residualVariances } = fit.second;
  const size = contextSize(fit) || 1;
  const context = fit.first.modes[0].map((effect) => effect / size);
  return {
    estimates: modes[0],
    predicted: combine([ones(context.length), ...covariates, context], coefficients.slice(covariates.length + 2)),
    reliabilities: arms[1].counts.map(
      (count, j) => ((conditional[0][0][j] + conditional[0][1][j]) * count) / residualVariances[1],
    ),
  };
}

/** Their places are still to be set. */
function siteRows(
  { trial, outcome: { scale }, ittVariances }: SiteData,
  itt: Float64Array,
  { estimates, predicted, reliabilities, intervals, draws, order }: Effects,
  settings: Settings,
): EffectivenessSite[] {
  const { hiddenShare, level, seed } = settings;
  const scaled = intervals?.map(([lower, upper]): Interval => [scale * lower, scale * upper]);
  const chances = draws.length > 0 ? tierChances(draws, order, settings) : null;
  const hidden = hiddenShare !== null &&
    scaled && {
      intervals: hiddenIntervals(scaled, hiddenShare, level),
      chances: tierChances(hiddenDraws(draws, hiddenShare, seed), order, settings),
    };
  return trial.labels.map((_, site) =>
    siteRow(trial, site, {
      itt: scale * itt[site],
      ittSe: scale * Math.sqrt(ittVariances[site]),
      predicted: scale * predicted[site],
      lre: scale * estimates[site],
      interval: scaled?.[site] ?? null,
      rank: 0,
      tier: 0,
      rawRank: 0,
      rawTier: 0,
      tierProbabilities: chances?.[site] ?? null,
      reliability: reliabilities[site],
      tipping: null,
      ifHidden: hidden ? { interval: hidden.intervals[site], tierProbabilities: hidden.chances[site] } : null,
      takeUp: null,
    }),
  );
}

async function estimateEffectiveness(context: Context, settings: Settings): Promise<Body> {
  const { kernels, warnings } = context;
  const { level, bootstrap } = settings;
  const data = readSiteData(context, settings);
  const { trial, problem, covariates, tookPart } = data;
  const { scale } = data.outcome;
  const takeUp = tookPart && describeTakeUp(data, tookPart, settings, warnings);
  const fit = kernels.fitTwoStep(problem);
  const { first, second } = fit;
  requireConvergence(first, 'the control means (step 1)', 'Check the outcome for miscoded values.');
  requireConvergence(second, 'the site impacts (step 2)', 'Check the outcome for miscoded values, or use fewer covariates.');
  const implied = impliedPopulation(problem, fit);
  if (!takeUp) warnOfBoundaries(problem.adjusted, fit, implied.variance, warnings);
  warnFewSites(trial.labels.length, 20, 'the adjustment and the intervals are rough', warnings);

  const [assigned] = second.modes;
  const effects = takeUp
    ? await effectsOfTakingPart(data, settings, context)
    : {
        ...pointEffects(problem, fit),
        sd: Math.sqrt(implied.variance),
        ...(await bootstrapSites(context, problem, implied.population, assigned, settings)),
      };
  const itt = combine([problem.arms[1].means, problem.arms[0].means], [1, -1]);
  const sites = siteRows(data, itt, effects, settings);
  if (takeUp)
    sites.forEach((site, j) => {
      site.takeUp = {
        control: takeUp.shares[0][j],
        treated: takeUp.shares[1][j],
        assignedLre: scale * assigned[j],
        assignedRank: 0,
      };
    });
  const population = averageSites(itt, ones(sites.length));
  const impact = covariates.length + 2;
  const squared = scale * scale;
  const coefficients = stepTwoCoefficients(data, fit, implied, level);
  warnOfShortAverage(data, coefficients.impact.intercept, implied.population, warnings);
  return {
    sample: trial.sample,
    average: estimator(level, sites.length - covariates.length - 1)(
      scale * second.coefficients[impact],
      squared * second.covariance[impact][impact],
    ),
    populationAverage: rescaled(estimator(level, population.degrees)(population.estimate, population.variance), scale),
    recommended: 'populationAverage',
    takingPart: takeUp?.takingPart ?? null,
    variance: squared * second.randomCovariance[0][0],
    lreSd: scale * effects.sd,
    variationPValue: takeUp || bootstrap === 0 ? null : testVariation(context, data, level),
    controlVariance: squared * first.randomCovariance[0][0],
    residualVariances: { control: squared * second.residualVariances[0], treated: squared * second.residualVariances[1] },
    logLik: second.logLik - trial.rows.length * Math.log(scale),
    coefficients,
    practices: practiceSlopes(data, level, warnings),
    covariates: covariates.map(({ name }) => name),
    selected: data.selected,
    sites,
    tierTable: placeSites(sites, settings),
    bootstrap: { requested: bootstrap, failed: bootstrap - effects.draws.length },
  };
}

/** Ranks averaged over imputed copies are not the ranks of the averaged estimates. */
function reconcile(pooled: Body, settings: Settings): void {
  pooled.tierTable = placeSites(pooled.sites, settings);
  for (const holder of pooled.sites.flatMap((site) => [site, site.ifHidden])) {
    const chances = holder?.tierProbabilities;
    if (chances)
      holder.tierProbabilities = chances.map((chance) => (sum(chances) > 0 ? chance / sum(chances) : 1 / chances.length));
  }
}

/** Which sites do better than their intake and context predict, by Hong and colleagues' two-step method. */
export function effectiveness(data: Data, options: EffectivenessOptions): Promise<EffectivenessResult> {
  return analyse('effectiveness', effectivenessOptions, data, options, estimateEffectiveness, reconcile);
}
