import type { Data } from '../../data/to-table';
import { type SiteCounts, siteRow, type TrialSample } from '../../data/trial';
import { MultisiteError, quoteList, type Warning } from '../../errors';
import { type PrincipalFit, type PrincipalSite, regressSites, summarizeSites } from '../../kernels/ts/principal';
import { dot, indices } from '../../math/arrays';
import { type Estimate, finiteOrNull, keyed } from '../../models/estimate';
import type { Given, Resolved } from '../../options/option';
import { analyse, type Context, type ResultBase, warnFewSites } from '../analysis';
import type { ReplicateCounts } from '../resampling';
import { resamplePeople } from './bootstrap';
import { correctForNoise, type Effects, shareReliabilities, siteNoise } from './correction';
import { type Contrast, type Described, describeEffects, isUnbounded, onlyStratum, unbounded } from './effects';
import { principalOptions } from './options';
import { type Overall, overallEffects } from './overall';
import { setUp } from './setup';
import { describeStrata, type Stratum, warnOfDisagreement, warnOfEmptyStrata } from './strata';

export type PrincipalEffectsOptions = Given<typeof principalOptions>;

export interface PrincipalEffectsSite extends SiteCounts {
  itt: number;
  /** The share of people who comply, and the effect on them. */
  compliers: number;
  late: number;
  /** The share of those compliers drawn from each alternative. */
  shares: Record<string, number>;
  /** From the plug-in regression; the residual is externally studentised. */
  fitted: number;
  residual: number | null;
  leverage: number;
}

export interface PrincipalEffectsResult extends ResultBase<'principalEffects', typeof principalOptions> {
  sample: TrialSample;
  /** The effect of the program on those who would otherwise attend each alternative, by `estimator`. */
  effects: Record<string, Estimate>;
  estimator: 'plugIn' | 'bootstrap' | 'corrected';
  /** The estimator to report: `corrected`, unless it could not be had. */
  recommended: 'plugIn' | 'bootstrap' | 'corrected';
  /** Every estimator that was run. */
  estimators: {
    plugIn: Record<string, Estimate>;
    bootstrap: Record<string, Estimate> | null;
    corrected: Record<string, Estimate> | null;
  };
  /** By `estimator`, and by the corrected one. */
  contrasts: Contrast[];
  correctedContrasts: Contrast[] | null;
  /** This and `lateRatio` rest on every site, with compliers or not. */
  itt: Estimate;
  /** The effect on all compliers, and the one to report: `itt` over the offer's effect on take-up, with Fieller's interval. */
  lateRatio: Estimate;
  /** The mean of the sites' own effects. Over sites, those with compliers count equally; over people it is `lateRatio`. */
  late: Estimate;
  /** Which of those two `population` makes it. */
  lateAs: Overall['lateAs'];
  strata: Stratum[];
  /** How much of each share's variation between sites is real. */
  reliability: Record<string, number | null>;
  sites: PrincipalEffectsSite[];
  bootstrap: ReplicateCounts;
}

function studentize({ residuals, leverages }: PrincipalFit, degrees: number): (number | null)[] {
  const squares = dot(residuals, residuals);
  return residuals.map((residual, j) =>
    finiteOrNull(residual / Math.sqrt(((1 - leverages[j]) * squares - residual ** 2) / (degrees - 1) || Number.NaN)),
  );
}

// In simulated trials with a reliability just over 0.7, the plug-in estimate loses half of a contrast.
const RELIABLE = 0.8;

function warnOfWeakness(
  labels: string[],
  sites: PrincipalSite[],
  noisy: [string, number | null][],
  { identified, lateRatio, lateBiased }: Overall,
  warnings: Warning[],
): void {
  if (!identified)
    warnings.push({
      code: 'WEAK_COMPLIANCE',
      message:
        'The offer did not clearly raise attendance at the program, so there may be no compliers, and the estimates of effects on them mean little. Rely on the effect of the offer.',
    });
  else if (isUnbounded(lateRatio))
    warnings.push({
      code: 'UNBOUNDED_INTERVAL',
      message:
        'Take-up varies so much, among so few sites, that the effect on all compliers in a wider population of sites is unbounded.',
    });
  if (lateBiased)
    warnings.push({
      code: 'BIASED_SITE_MEAN',
      message:
        'The mean of the sites\' own effects may be biased, because their take-up is noisy or some have no compliers. The effect on all compliers is free of that bias. Use "lateRatio", not "late".',
    });
  if (noisy.length > 0) {
    const figures = noisy.map(([name, value]) => `"${name}" (${value?.toFixed(2)})`).join(', ');
    warnings.push({
      code: 'LOW_RELIABILITY',
      message: `The shares of ${figures} have low reliability, so noise pulls the strata's effects toward each other. The correction removes only part of that. Its intervals are widened, and can still miss where sites are small or alike.`,
    });
  }
  const weak = sites.filter((site) => site.compliers < 0.1).map((site) => labels[site.index]);
  if (weak.length > 0)
    warnings.push({
      code: 'WEAK_COMPLIANCE',
      message: `Under 10% of people comply in ${quoteList(weak)}. The effects there are unstable, and can dominate the regression.`,
    });
}

type Body = Omit<PrincipalEffectsResult, keyof ResultBase<'principalEffects', typeof principalOptions>>;

async function estimate(context: Context, settings: Resolved<typeof principalOptions>): Promise<Body> {
  const { warnings } = context;
  const setup = setUp(context, settings);
  const { trial, problem, alternatives } = setup;
  const sites = summarizeSites(problem, indices(trial.rows.length));
  const fit = regressSites(problem, sites);
  const noises = sites.map((site) => siteNoise(trial, problem, site));
  const corrections = fit && correctForNoise(problem, sites, noises);
  const asked = settings.correction === 'moments';
  if (!fit || (asked && !corrections)) {
    const message =
      `The effects for ${quoteList(alternatives)} cannot be told apart: their shares of compliers do not vary across sites, vary in one site only, or follow the covariates. ` +
      `Merge rare values of "${settings.takeUp}", or use fewer covariates.`;
    throw new MultisiteError('NOT_IDENTIFIED', message, 'takeUp');
  }
  const reliabilities = shareReliabilities(sites, noises);
  const reliability = keyed(alternatives, (a) => reliabilities[a]);
  const noisy = Object.entries(reliability).filter(([, value]) => value !== null && value < RELIABLE);
  const overall = overallEffects(setup.everySite, problem.byPeople, settings.level);
  const single = alternatives.length === 1;
  warnOfWeakness(trial.labels, single ? [] : sites, noisy, overall, warnings);
  warnFewSites(sites.length, 20, 'a regression across sites is fragile', warnings);
  const { pooled, counts } = await resamplePeople(context, problem, settings.bootstrap, settings.seed);

  const degrees = sites.length - alternatives.length * (1 + problem.crossed.length) - problem.plain.length;
  const describe = (fits: Effects[]): Described => describeEffects(alternatives, fits, settings.level, degrees);
  // One stratum is all compliers. The regression counts each site once, so it cannot give their effect over people.
  const papers = (own: Effects): Described =>
    single && problem.byPeople ? onlyStratum(alternatives[0], overall.lateRatio) : describe([own]);
  const [plugIn, bootstrap] = [papers(fit), pooled && papers(pooled)];
  // Fuller's constant holds back part of the correction. Where that part is large, the intervals must reach it too.
  const regressed = corrections && describe(corrections.slice(0, noisy.length > 0 ? 2 : 1));
  const corrected = single
    ? onlyStratum(alternatives[0], overall.lateRatio)
    : regressed && !overall.identified
      ? unbounded(regressed)
      : regressed;
  const sound = single || corrections?.[0].covariance.flat().every(Number.isFinite);
  if (!sound)
    warnings.push({
      code: 'NOT_CORRECTED',
      message:
        "The effects could not be corrected for noise in the shares, because they rest on too few sites. Those given are the paper's, which that noise pulls toward each other.",
    });
  const estimator = asked ? 'corrected' : bootstrap ? 'bootstrap' : 'plugIn';
  const recommended = sound ? 'corrected' : estimator;
  const described = { plugIn, bootstrap, corrected };
  const strata = describeStrata(setup);
  const residuals = studentize(fit, degrees);
  const rows = sites.map(({ index, itt, compliers, late, shares }, j) =>
    siteRow(trial, index, {
      itt,
      compliers,
      late,
      shares: keyed(alternatives, (a) => shares[a]),
      fitted: late - fit.residuals[j],
      residual: residuals[j],
      leverage: fit.leverages[j],
    }),
  );
  warnOfEmptyStrata(strata, warnings);
  if (!single) warnOfDisagreement((described[recommended] as Described).effects, overall.lateRatio, strata, warnings);
  return {
    sample: trial.sample,
    ...structuredClone(described[estimator] as Described),
    estimator,
    recommended,
    estimators: { plugIn: plugIn.effects, bootstrap: bootstrap?.effects ?? null, corrected: corrected?.effects ?? null },
    correctedContrasts: corrected?.contrasts ?? null,
    itt: overall.itt,
    lateRatio: overall.lateRatio,
    late: overall.late,
    lateAs: overall.lateAs,
    strata,
    reliability,
    sites: rows,
    bootstrap: counts,
  };
}

/** The program's effect on people who would otherwise attend each alternative (Yuan, Feller and Miratrix 2019). */
export function principalEffects(data: Data, options: PrincipalEffectsOptions): Promise<PrincipalEffectsResult> {
  return analyse('principalEffects', principalOptions, data, options, estimate, (pooled) => {
    if (!pooled.estimators.corrected) pooled.recommended = pooled.estimator;
  });
}
