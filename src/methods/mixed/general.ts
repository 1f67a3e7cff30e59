// What is loaded only for a formula, a count, or the options "cluster" and "profile": any model, on the general kernels.
import type { Categories } from '../../data/columns';
import { counted, MultisiteError, quoteList } from '../../errors';
import type { MixedKernels } from '../../kernels/contract/mixed';
import { loadMixedKernels } from '../../kernels/mixed';
import { dot, mean, sumOver, times } from '../../math/arrays';
import { combine } from '../../math/columns';
import { chiSquaredTail, criticalValue, solveDecreasing } from '../../math/distributions';
import { apply, invert } from '../../math/matrices';
import { fitGeneralized } from '../../models/mixed/generalized';
import { fitLinearMixed, type LinearMixedModel } from '../../models/mixed/linear';
import type { MixedFit } from '../../models/mixed/peak';
import { clusterRobust } from '../../models/mixed/robust';
import type { RandomTerm } from '../../models/mixed/terms';
import { ones, standardizeOutcome } from '../../models/predictors';
import { isSingular } from '../../models/random-effects';
import { convergenceOf } from '../../models/search';
import type { Context } from '../analysis';
import { betweenGroups } from './between';
import { categoriesAt, listed, type MixedData, unitsOf } from './data';
import type { LinearFitted } from './lmm';
import type { ModelSettings } from './options';
import type { Response } from './response';
import type { Fitted } from './result';

export { openFormula } from './formula-data';

/** A fit's cluster-robust errors take about this many operations at most. */
const MOST_WORK = 2e10;
const FEW_GROUPS = 15;
/** A 95% interval misses more often than this if it is unsound. */
const TOLERATED = 0.07;

export interface General {
  context: Context;
  kernels: MixedKernels;
  settings: ModelSettings;
  data: MixedData;
  clusters: Categories | null;
}

export async function prepare(
  context: Context,
  settings: ModelSettings,
  data: MixedData,
  given: Categories | null,
): Promise<General> {
  const clusters = given && categoriesAt(given, data.rows);
  if (clusters) checkClusters(data, clusters, settings.cluster as string);
  return { context, kernels: await loadMixedKernels(context.kernels.backend), settings, data, clusters };
}

function checkClusters({ random, fixed }: MixedData, { codes, levels }: Categories, name: string): void {
  if (levels.length < 2)
    throw new MultisiteError('NOT_IDENTIFIED', `Column "${name}" has one cluster, and robust errors need at least 2.`, 'cluster');
  if (levels.length * listed(fixed).length ** 3 > MOST_WORK) {
    const message = `Robust errors for ${counted(listed(fixed).length, 'coefficient')} in ${counted(levels.length, 'cluster')} would take too long. Use fewer terms.`;
    throw new MultisiteError('TOO_LARGE', message, 'cluster');
  }
  for (const term of random) {
    const home = new Int32Array(term.labels.length);
    for (let i = 0; i < codes.length; i++) home[term.codes[i]] = codes[i];
    const row = codes.findIndex((code, i) => home[term.codes[i]] !== code);
    if (row < 0) continue;
    const message = `Group "${term.labels[term.codes[row]]}" of "${term.group}" is in more than one cluster of "${name}". Robust errors need independent clusters, so name a column within which every grouping is nested.`;
    throw new MultisiteError('BAD_OPTION', message, 'cluster');
  }
}

function columnsOf({ fixed, random, rows }: MixedData): { fixed: Float64Array[]; terms: RandomTerm[] } {
  return {
    fixed: listed(fixed).map((column) => column ?? ones(rows.length)),
    terms: random.map((term) => ({ group: term.group, codes: term.codes, levels: term.labels.length, columns: listed(term) })),
  };
}

/** Adds what was asked for. It must follow the fit at once, while the kernel still holds the model. */
function complete<Fit extends MixedFit>(
  { context, settings, data, clusters }: General,
  fixed: Float64Array[],
  fit: Fit,
): Fit & Fitted {
  const convergence = convergenceOf(
    fit,
    fit.terms.some(({ covariance }) => isSingular(covariance)),
  );
  if (!fit.converged) return { ...fit, convergence };
  const robust =
    clusters && clusterRobust(fixed, fit.scores(), { codes: clusters.codes, count: clusters.levels.length }, unitsOf(data.fixed));
  if (robust?.some(({ variance }) => Number.isNaN(variance))) {
    const message = `Some coefficients rest on a single cluster of "${settings.cluster}", so they have no robust standard error.`;
    context.warnings.push({ code: 'FEW_CLUSTERS', message });
  }
  const sdIntervals = settings.profile
    ? data.random.map((term, t) =>
        unitsOf(term).map((row) => (fit.unidentified.includes(t) ? null : fit.sdInterval(t, row, settings.level))),
      )
    : null;
  for (const [t, intervals] of (sdIntervals ?? []).entries()) {
    const message = `The likelihood could not be followed to the ends of an interval for an SD in "${data.random[t].group}", so it has none.`;
    if (intervals.includes(null) && !fit.unidentified.includes(t)) context.warnings.push({ code: 'UNSTABLE_MODEL', message });
  }
  return { ...fit, convergence, robust, sdIntervals };
}

/**
 * How often a 95% profile interval by maximum likelihood misses the variance of groups that are alike in size, when the
 * coefficients leave them these degrees of freedom. The estimate over the truth is then χ² over the number of groups.
 */
function profileMisses({ groups, degrees }: { groups: number; degrees: number }): number {
  const [low, high] = [-1, 1].map((side) => {
    const excess = (log: number): number => criticalValue(0.95) ** 2 - groups * (Math.expm1(side * log) - side * log);
    return groups * Math.exp(side * solveDecreasing(excess, 1));
  });
  return 1 - chiSquaredTail(low, degrees) + chiSquaredTail(high, degrees);
}

/** Maximum likelihood understates a variance that few groups must show, and its profile does too. */
function warnOfLowProfiles({ context, settings, data }: General): void {
  if (!settings.profile) return;
  const few = data.random.filter(
    (term) =>
      term.labels.length < FEW_GROUPS ||
      betweenGroups({ ...data, random: [term] }).some((between) => between && profileMisses(between) > TOLERATED),
  );
  if (few.length === 0) return;
  const message = `With so few groups in ${quoteList([...new Set(few.map(({ group }) => group))])} for the coefficients that compare them, maximum likelihood puts the SD and its interval too low.`;
  context.warnings.push({ code: 'FEW_GROUPS', message });
}

/** The least-squares coefficients, or just the mean where an intercept can take it. */
function roughCoefficients({ context, data }: General, fixed: Float64Array[], values: Float64Array): number[] {
  if (data.fixed.intercept || fixed.length === 0) return times(fixed.length, (k) => (k === 0 ? mean(values) : 0));
  return apply(
    invert(context.kernels.crossProducts(fixed, null), 0).inverse,
    fixed.map((column) => dot(column, values)),
  );
}

export function fitLinear(
  general: General,
  name: string,
  values: Float64Array,
  model: Pick<LinearMixedModel, 'strata' | 'reml'>,
): LinearFitted {
  const { fixed, terms } = columnsOf(general.data);
  standardizeOutcome({ name, values });
  // An outcome far from zero would cost the sums of squares their digits.
  const rough = roughCoefficients(general, fixed, values);
  const used = general.data.fixed.intercept ? 1 : fixed.length;
  const outcome = combine([values, ...fixed.slice(0, used)], [1, ...rough.map((value) => -value)]);
  if (!model.reml) warnOfLowProfiles(general);
  const fit = fitLinearMixed(general.kernels, { ...model, outcome, fixed, terms, weights: general.data.weights });
  return { ...complete(general, fixed, fit), coefficients: fit.coefficients.map((value, k) => value + rough[k]) };
}

export function fitCounts(general: General, { family, outcome, weights }: Response): Fitted & { predictor: Float64Array } {
  const { offset, rows } = general.data;
  const { fixed, terms } = columnsOf(general.data);
  const total = (term: (i: number) => number): number => sumOver(rows.length, (i) => (weights ? weights[i] : 1) * term(i));
  const events = weights ? dot(weights, outcome) : mean(outcome) * rows.length;
  const level =
    family === 'poisson'
      ? Math.log(events / total((i) => (offset ? Math.exp(offset[i]) : 1)))
      : Math.log(events / ((weights ? total(() => 1) : rows.length) - events)) - (offset ? mean(offset) : 0);
  if (!Number.isFinite(level))
    throw new MultisiteError(
      'BAD_VALUE',
      'The offset is too large to compute with. It is on the log scale, as in offset(log(exposure)).',
      'formula',
    );
  warnOfLowProfiles(general);
  const start = roughCoefficients(general, fixed, new Float64Array(rows.length).fill(level));
  return complete(general, fixed, fitGeneralized(general.kernels, { family, outcome, weights, offset, fixed, terms, start }));
}
