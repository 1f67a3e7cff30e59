import * as v from 'valibot';
import type { Data } from '../../data/to-table';
import type { TrialSample } from '../../data/trial';
import { MultisiteError, quoteList, type Warning } from '../../errors';
import { covariance, mean, tabulate, times, variance } from '../../math/arrays';
import { commonOptions } from '../../options/common';
import { finiteSchema, numbers } from '../../options/kinds';
import { badOption, defaulted, type Given, type Kind, kind, optional, type Resolved } from '../../options/option';
import { checkpoint } from '../../parallel/replicates';
import { analyse, type Context, type ResultBase } from '../analysis';
import { type Estimate, estimator, type Interval, keyed } from '../estimate';
import { type Change, changeOptions, listChanges } from './changes';
import { checkOverlap } from './diagnostics';
import { Discrepancies } from './discrepancy';
import { isCounterfactual } from './effects';
import { ignoredResampling, modelOptions } from './options';
import { identifiedEffects, type Pooled, poolEffects } from './pooling';
import { setUp } from './setup';
import { Weigher, type Weighting } from './weighting';

type BySite = number | Record<string, number>;

const bySite: Kind<BySite, BySite> = kind(
  'number',
  'a number, or an object with one for each site',
  v.union([finiteSchema, v.record(v.string(), finiteSchema)]),
);

export const sensitivityOptions = {
  ...modelOptions,
  ...changeOptions,
  sigma: defaulted(
    numbers('numbers that are not negative', (values) => values.every((value) => value >= 0)),
    [],
    'supposed SDs of the error in the weights, each tried with each rho',
  ),
  rho: defaulted(
    numbers('numbers from -1 to 1', (values) => values.every((value) => Math.abs(value) <= 1)),
    [],
    'supposed correlations of that error with the outcome',
  ),
  lambda: optional(bySite, "an unmeasured two-valued confounder's effect on the outcome"),
  delta: optional(bySite, 'how much commoner it is among the treated than controls with the same mediator value'),
  ...ignoredResampling,
  ...commonOptions,
};

export type SensitivityOptions = Given<typeof sensitivityOptions>;

export interface SensitivityRow {
  /** `supplied` is a given sigma and rho; `confounder` is a given lambda and delta. */
  change: Change['change'] | 'supplied' | 'confounder';
  covariates: string[];
  effect: string;
  /** Where they apply, bias = sigma · rho · outcomeSd. */
  sigma: number | null;
  rho: number | null;
  outcomeSd: number | null;
  /** The estimate without the adjustment less the estimate with it. */
  bias: number;
  varianceBias: number | null;
  /** The estimate under the changed models. */
  refitted: number | null;
  /** The original estimate and interval less the bias. */
  estimate: number;
  interval: Interval | null;
  /** Whether removing the bias changes the conclusion (positive, negative or neither), and whether an opposite bias would. */
  flips: boolean;
  flipsIfReversed: boolean;
}

/** Where the conclusion about an effect changes. Signs are those of the effect's rows. */
export interface Contour {
  effect: string;
  /** The smallest bias that changes it, and the sigma · rho that causes that bias. */
  bias: number;
  product: number;
  points: { sigma: number; rho: number }[];
}

export interface SensitivityResult
  extends ResultBase<'sensitivity', Omit<typeof sensitivityOptions, keyof typeof ignoredResampling>> {
  sample: TrialSample;
  /** Before any change. */
  effects: Record<string, Estimate & { variance: number }>;
  rows: SensitivityRow[];
  contours: Contour[];
}

interface Original extends Estimate {
  name: string;
  index: number;
  variance: number;
  siteEffects: Float64Array;
  /** The SD of the outcome in the first counterfactual mean that the effect has, and that mean's sign in it. */
  exposure: { outcomeSd: number; sign: number } | null;
}

function conclusion([lower, upper]: Interval, shift: number): number {
  return lower + shift > 0 ? 1 : upper + shift < 0 ? -1 : 0;
}

function row(
  { name, estimate, interval }: Original,
  change: SensitivityRow['change'],
  bias: number,
  known: Partial<SensitivityRow>,
): SensitivityRow {
  const flipsBy = (shift: number): boolean => interval !== null && conclusion(interval, shift) !== conclusion(interval, 0);
  const blank = {
    covariates: [],
    effect: name,
    sigma: null,
    rho: null,
    outcomeSd: null,
    bias,
    varianceBias: null,
    refitted: null,
  };
  const shifted: Interval | null = interval && [interval[0] - bias, interval[1] - bias];
  return {
    change,
    ...blank,
    ...known,
    estimate: estimate - bias,
    interval: shifted,
    flips: flipsBy(-bias),
    flipsIfReversed: flipsBy(bias),
  };
}

function contour({ name, interval, exposure }: Original): Contour[] {
  if (!interval || !exposure?.outcomeSd) return [];
  const bias = Math.abs(interval[0]) < Math.abs(interval[1]) ? interval[0] : interval[1];
  const product = bias / exposure.outcomeSd;
  const points = times(25, (k) => 0.8 ** k).map((rho) => ({ sigma: Math.abs(product) / rho, rho: Math.sign(product) * rho }));
  return [{ effect: name, bias, product, points }];
}

function suppliedRows(effects: Original[], { sigma: sigmas, rho: rhos }: Resolved<typeof sensitivityOptions>): SensitivityRow[] {
  return sigmas.flatMap((sigma) =>
    rhos.flatMap((given) =>
      effects.flatMap((effect) => {
        if (!effect.exposure) return [];
        const { outcomeSd, sign } = effect.exposure;
        return [row(effect, 'supplied', sigma * sign * given * outcomeSd, { sigma, rho: sign * given, outcomeSd })];
      }),
    ),
  );
}

function perSite(given: BySite, labels: string[], option: string): Float64Array {
  if (typeof given === 'number') return tabulate(labels.length, () => given);
  const absent = labels.filter((label) => !Object.hasOwn(given, label));
  if (absent.length > 0) throw badOption(option, `Option "${option}" has no value for the sites ${quoteList(absent)}.`);
  return tabulate(labels.length, (site) => given[labels[site]]);
}

/** Appendix E of Qin and Hong (2017): lambda · delta is added to each site's direct effect and taken from its indirect one. */
function confounderRows(
  effects: Original[],
  labels: string[],
  { lambda, delta }: Resolved<typeof sensitivityOptions>,
): SensitivityRow[] {
  if (lambda === null || delta === null) return [];
  const imbalances = perSite(delta, labels, 'delta');
  if (imbalances.some((value) => Math.abs(value) > 1))
    throw badOption('delta', 'Option "delta" is a difference of proportions, so it must lie between -1 and 1.');
  const products = perSite(lambda, labels, 'lambda').map((effect, site) => effect * imbalances[site]);
  return effects
    .filter(({ name }) => name === 'direct' || name === 'indirect')
    .map((effect) => {
      const biases = products.map((product) => (effect.name === 'direct' ? product : -product));
      const unbiased = effect.siteEffects.map((value, site) => value - biases[site]);
      return row(effect, 'confounder', mean(biases), { varianceBias: variance(biases) + 2 * covariance(unbiased, biases) });
    });
}

/** A changed model that cannot be fitted is reported, and does not stop the others. */
function refit(weigher: Weigher, { change, covariates, specification }: Change, { warnings }: Context): Weighting | null {
  const prefix = `With ${change} ${quoteList(covariates)}: `;
  const own: Warning[] = [];
  try {
    return weigher.fit(specification, own);
  } catch (error) {
    if (!(error instanceof MultisiteError) || (error.code !== 'NO_CONVERGENCE' && error.code !== 'NOT_IDENTIFIED')) throw error;
    warnings.push({ code: 'FIT_FAILED', message: `${prefix}${error.message} This change has no rows.` });
    return null;
  } finally {
    // Leaving a covariate out can only shorten the list of warnings.
    const fresh =
      change === 'leaveOut' ? [] : own.filter(({ message }) => !warnings.some((warning) => warning.message === message));
    warnings.push(...fresh.map(({ code, message }) => ({ code, message: prefix + message })));
  }
}

function requireTogether(first: string, hasFirst: boolean, second: string, hasSecond: boolean): void {
  if (hasFirst !== hasSecond)
    throw badOption(hasFirst ? second : first, `Options "${first}" and "${second}" must be given together.`);
}

/** How much confounding it would take to change a mediation analysis's conclusions. */
export function sensitivity(data: Data, options: SensitivityOptions): Promise<SensitivityResult> {
  return analyse('sensitivity', sensitivityOptions, data, options, async (context, settings) => {
    const { kernels, warnings, control } = context;
    requireTogether('sigma', settings.sigma.length > 0, 'rho', settings.rho.length > 0);
    requireTogether('lambda', settings.lambda !== null, 'delta', settings.delta !== null);
    const setup = setUp(context, settings);
    const changes = listChanges(setup, settings);
    const weigher = new Weigher(kernels, setup, [...settings.add, ...settings.postTreatment].flat());
    const { plan } = weigher;
    const base = weigher.fit(setup.specification, warnings);
    checkOverlap(setup, base, warnings);
    const discrepancies = new Discrepancies(setup, plan);
    const identified = identifiedEffects(setup, plan, warnings);
    const between = (pooled: Pooled, index: number): number => Math.max(0, pooled.between[index]);
    const effects = poolEffects(plan, base.fit)
      .map((pooled, index): Original => {
        const k = plan.potentials.findIndex(
          (potential, position) => isCounterfactual(potential) && plan.contrasts[index][position] !== 0,
        );
        const exposure =
          k < 0 ? null : { outcomeSd: discrepancies.outcomeSd(plan.potentials[k].arm), sign: plan.contrasts[index][k] };
        const estimate = estimator(settings.level)(pooled.average, pooled.samplingVariance);
        return {
          ...estimate,
          name: plan.names[index],
          index,
          variance: between(pooled, index),
          siteEffects: pooled.siteEffects,
          exposure,
        };
      })
      .filter(({ index }) => identified[index]);
    const supposed = [...suppliedRows(effects, settings), ...confounderRows(effects, setup.trial.labels, settings)];

    const rows: SensitivityRow[] = [];
    for (const [done, change] of changes.entries()) {
      const changed = refit(weigher, change, context);
      if (changed) {
        const omits = change.change === 'leaveOut';
        const found = omits ? discrepancies.compare(changed, base) : discrepancies.compare(base, changed);
        const pooled = poolEffects(plan, changed.fit);
        for (const effect of effects) {
          const { index } = effect;
          const varianceBias = (omits ? 1 : -1) * (between(pooled[index], index) - effect.variance);
          rows.push(
            row(effect, change.change, found[index].bias, {
              ...found[index],
              covariates: [...change.covariates],
              varianceBias,
              refitted: pooled[index].average,
            }),
          );
        }
      }
      await checkpoint(control, { stage: 'changes', done: done + 1, total: changes.length });
    }
    return {
      sample: setup.trial.sample,
      effects: keyed(
        effects.map(({ name }) => name),
        (k) => {
          const { estimate, se, pValue, interval } = effects[k];
          return { estimate, se, pValue, interval, variance: effects[k].variance };
        },
      ),
      rows: [...rows, ...supposed],
      contours: effects.flatMap(contour),
    };
  });
}
