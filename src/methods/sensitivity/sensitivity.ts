import type { Data } from '../../data/to-table';
import type { Trial, TrialSample } from '../../data/trial';
import type { Warning } from '../../errors';
import { quantile, tabulate } from '../../math/arrays';
import { type Estimate, estimator, keyed, NO_ESTIMATE } from '../../models/estimate';
import { commonOptions, population } from '../../options/common';
import type { Given, Resolved } from '../../options/option';
import { analyse, type Context, type ResultBase, warnFewSites } from '../analysis';
import { checkAssumptions } from '../mediation/assumptions';
import { checkSlopes } from '../mediation/augmented/checks';
import { poolEffect } from '../mediation/augmented/pooling';
import { augment } from '../mediation/augmented/sites';
import { describeWeights } from '../mediation/diagnostics';
import { ignoredOptions, modelOptions } from '../mediation/options';
import { identifiedEffects, poolEffects, weighSites } from '../mediation/pooling';
import { setUp } from '../mediation/setup';
import { Weigher } from '../mediation/weighting';
import { changeOptions, listChanges } from './changes';
import { type Contour, contour, type Original, type SensitivityRow, sensitivityRow } from './conclusions';
import { Discrepancies } from './discrepancy';
import { checkConfounding, confounderRows, confoundingOptions, suppliedRows } from './given-confounding';
import { refitChanges } from './refits';

export type { Contour, SensitivityRow };

export const sensitivityOptions = {
  ...modelOptions,
  population,
  ...changeOptions,
  ...confoundingOptions,
  ...ignoredOptions,
  ...commonOptions,
};

export type SensitivityOptions = Given<typeof sensitivityOptions>;

/** One estimator's effects, and what each bias would do to them. */
export interface Shifts {
  /** Before any change. An effect that is not identified is null throughout, and has no rows or contour. */
  effects: Record<string, Estimate<number | null> & { variance: number | null }>;
  rows: SensitivityRow[];
  contours: Contour[];
}

/** Its own `effects`, `rows` and `contours` are for the papers' weighting estimator. */
export interface SensitivityResult
  extends ResultBase<'sensitivity', Omit<typeof sensitivityOptions, keyof typeof ignoredOptions>>,
    Shifts {
  sample: TrialSample;
  /** The same biases, taken from the augmented estimates. Results stored by version 1.0 lack this and the next. */
  augmented: Shifts;
  recommended: 'augmented';
}

type Body = Omit<SensitivityResult, keyof ResultBase<never, never>>;

/** Below this many respondents in an arm of the median site, the augmented estimate moves further than the weights suggest. */
const SMALL_ARM = 10;

function warnSmallSites(trial: Trial, changes: number, warnings: Warning[]): void {
  const sizes = tabulate(trial.labels.length, (site) => Math.min(trial.size(site, 0, true), trial.size(site, 1, true)));
  if (changes === 0 || quantile(sizes.sort(), 0.5) >= SMALL_ARM) return;
  const message =
    `Half the sites or more have an arm of under ${SMALL_ARM} people. Weights can do little there, so the biases are understated, ` +
    'by about a quarter with 6 people an arm. Do not trust a conclusion that only just survives.';
  warnings.push({ code: 'BIAS_UNDERSTATED', message });
}

async function run(context: Context, settings: Resolved<typeof sensitivityOptions>): Promise<Body> {
  const { kernels, warnings } = context;
  const { level } = settings;
  checkConfounding(settings);
  const setup = setUp(context, settings);
  const { labels, sample } = setup.trial;
  const changes = listChanges(setup, settings);
  const weigher = new Weigher(context, setup, [...settings.add, ...settings.postTreatment].flat());
  const { plan } = weigher;
  const base = weigher.fit(setup.specification, warnings);
  const identified = identifiedEffects(setup, plan, warnings);
  warnFewSites(
    labels.length,
    20,
    "the weighting estimator's intervals are too short, so its conclusions look safer than they are",
    warnings,
  );
  checkAssumptions(setup, base, warnings);
  describeWeights(setup, plan, base, warnings);
  warnSmallSites(setup.trial, changes.length, warnings);
  const siteWeights = weighSites(base.problem, settings.population);
  const pooled = poolEffects(plan, base.fit, siteWeights);
  const { means, weights } = base.fit;
  const baseline = {
    plan,
    problem: base.problem,
    means,
    weights,
    between: pooled.map(({ between }, e) => between[e]),
    siteWeights,
  };
  const { exposures } = new Discrepancies(baseline);
  const original = (index: number, value: Estimate & { variance: number }, siteEffects: Float64Array): Original => ({
    ...value,
    ...exposures[index],
    name: plan.names[index],
    index,
    siteEffects,
  });
  const papers = pooled.map(({ average, samplingVariance, between, siteEffects }, e) =>
    original(e, { ...estimator(level)(average, samplingVariance), variance: Math.max(0, between[e]) }, siteEffects),
  );
  const sites = augment(kernels, setup, plan, base, siteWeights);
  checkSlopes(sites, setup, warnings);
  const augmented = sites.model.contrasts.map((contrast, e) =>
    original(e, poolEffect(sites, contrast, level), sites.estimates(contrast)),
  );
  const shifts = (originals: Original[], rowsOf: (effects: Original[]) => SensitivityRow[]): Shifts => {
    const effects = originals.filter(({ index }) => identified[index]);
    return {
      effects: keyed(plan.names, (index) => {
        const { estimate, se, pValue, interval, df, variance } = originals[index];
        return identified[index] ? { estimate, se, pValue, interval, df, variance } : { ...NO_ESTIMATE, variance: null };
      }),
      rows: [...rowsOf(effects), ...suppliedRows(effects, settings), ...confounderRows(effects, labels, siteWeights, settings)],
      contours: effects.flatMap(contour),
    };
  };
  const refits = await refitChanges(context, weigher, base, baseline, changes);
  // Only the papers' estimator is refitted. The augmented one moves as far, and its variance has no such row.
  const changed =
    (refitted: boolean) =>
    (effects: Original[]): SensitivityRow[] =>
      refits.flatMap(({ change: { change, covariates }, effects: after }) =>
        effects.map((effect) => {
          const { discrepancy, estimate, variance } = after[effect.index];
          const sign = change === 'leaveOut' ? 1 : -1;
          return sensitivityRow(effect, change, discrepancy.bias, {
            ...discrepancy,
            covariates: [...covariates],
            ...(refitted && { varianceBias: sign * (variance - effect.variance), refitted: estimate }),
          });
        }),
      );
  return { sample, ...shifts(papers, changed(true)), augmented: shifts(augmented, changed(false)), recommended: 'augmented' };
}

/** Once imputed copies are pooled, the mean biases are taken from the pooled estimates. */
function reconcile(body: Body): void {
  for (const shifts of [body, body.augmented]) {
    const named = (name: string): Estimate & { name: string } => ({ ...(shifts.effects[name] as Estimate), name });
    const known = ({ effect }: { effect: string }): boolean => shifts.effects[effect].estimate !== null;
    shifts.rows = shifts.rows.filter(known).map((row) => sensitivityRow(named(row.effect), row.change, row.bias, row));
    shifts.contours = shifts.contours.filter(known).flatMap(({ effect, outcomeSd }) => contour({ ...named(effect), outcomeSd }));
  }
}

/** How much confounding it would take to change a mediation analysis's conclusions. */
export function sensitivity(data: Data, options: SensitivityOptions): Promise<SensitivityResult> {
  return analyse('sensitivity', sensitivityOptions, data, options, run, reconcile);
}
