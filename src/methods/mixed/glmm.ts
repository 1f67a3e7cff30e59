import type { Data } from '../../data/to-table';
import { counted, MultisiteError, quoteList, type Warning } from '../../errors';
import type { Kernels } from '../../kernels/contract';
import { indices, pick, startsOf, sum, tabulate, times } from '../../math/arrays';
import { combine } from '../../math/columns';
import { invert, square } from '../../math/matrices';
import { checkSeparation, randomCovarianceOf } from '../../models/logistic';
import { valuesOf } from '../../models/predictors';
import { checkQuadrature, isSingular } from '../../models/random-effects';
import { convergenceOf, requireConvergence } from '../../models/search';
import { badOption, type Given } from '../../options/option';
import { analyse, type ResultBase } from '../analysis';
import { betweenGroups } from './between';
import { type MixedData, namesOf, openModel, readClusters, requireReplication } from './data';
import { type Either, either, glmmOptions } from './options';
import { checkDispersion, constantOf, type Dispersion, momentsOf, type Response, readResponse } from './response';
import { describeFit, type Fitted, type MixedFields, type Outcome } from './result';

export type GlmmOptions = Given<typeof glmmOptions>;
export type GlmmFormulaOptions = Given<Either<typeof glmmOptions>> & { formula: string };

interface GlmmFields extends MixedFields {
  /** A generalized model has none. */
  residualVariance: null;
  /** Null for a yes-or-no outcome. */
  dispersion: Dispersion | null;
}

export interface GlmmResult extends ResultBase<'glmm', typeof glmmOptions>, GlmmFields {}
/** With a formula, the options `outcome` and `group` are null. */
export interface GlmmFormulaResult extends ResultBase<'glmm', Either<typeof glmmOptions>>, GlmmFields {}

/** A site SD, in log-odds, beyond which most groups are all 0 or all 1 and the likelihood is approximated badly. */
const LARGE_SD = 5;
/** A predictor beyond this is a probability within 1e-7 of 0 or 1. */
const CERTAIN = 16.1;

function warnOfLargeVariance({ terms }: Fitted, { family }: Response, outcome: string, warnings: Warning[]): void {
  // The slopes are standardised, so the trace is about the variance of a typical row's log-odds.
  const sd = Math.sqrt(sum(terms.flatMap(({ covariance }) => covariance.map((row, k) => row[k]))));
  if (sd <= LARGE_SD) return;
  warnings.push({
    code: 'UNSTABLE_MODEL',
    message: `The group effects have an SD of ${sd.toFixed(1)} in ${family === 'poisson' ? 'log counts' : 'log-odds'}, so they all but decide "${outcome}". The likelihood is then approximated badly: doubt the coefficients and the variances.`,
  });
}

/** The kernels for one grouping factor take only 0 and 1, so a row with a total becomes its events and its others. */
function splitTotals(
  { outcome, weights }: Response,
  starts: Int32Array,
): { from: Int32Array; starts: Int32Array; outcome: Float64Array; weights: Float64Array } {
  const from = indices(2 * outcome.length).map((k) => k >> 1);
  return {
    from,
    starts: startsOf(times(starts.length - 1, (j) => 2 * (starts[j + 1] - starts[j]))),
    outcome: tabulate(from.length, (k) => k % 2),
    weights: tabulate(from.length, (k) => (weights?.[k >> 1] ?? 1) * (k % 2 ? outcome[k >> 1] : 1 - outcome[k >> 1])),
  };
}

function fitOneFactor(
  kernels: Kernels,
  data: MixedData,
  starts: Int32Array,
  response: Response,
  nodes: number,
): Fitted & { certainRows: number } {
  const split = response.totals && splitTotals(response, starts);
  const [columns, slopes] = [data.fixed, data.random[0]].map((each) =>
    valuesOf(each.columns).map((values) => (split ? pick(values, split.from) : values)),
  );
  const { outcome, weights } = split ?? response;
  const fit = kernels.fitLogistic({ starts: split?.starts ?? starts, outcome, weights, columns, slopes, nodes }, true);
  const { inverse } = invert(fit.converged ? fit.information : square(columns.length + 1, () => 0), 1e-15);
  const covariance = randomCovarianceOf(fit);
  const [size, groups] = [slopes.length + 1, starts.length - 1];
  const strided = (values: Float64Array, count: number): Float64Array[] =>
    times(count, (k) => tabulate(groups, (j) => values[j * count + k]));
  const [modes, spherical] = [strided(fit.modes, size), strided(fit.conditional, size * size)];
  const conditional = fit.factor.map((first) =>
    fit.factor.map((second) =>
      combine(
        spherical,
        first.flatMap((a) => second.map((b) => a * b)),
      ),
    ),
  );
  return {
    coefficients: fit.coefficients,
    covariance: square(columns.length + 1, (a, b) => inverse[a][b]),
    terms: [{ covariance, modes: fit.factor.map((row) => combine(modes, row)), conditional }],
    logLik: fit.logLik,
    convergence: convergenceOf(fit, isSingular(covariance)),
    certainRows: split ? fit.certainRows / 2 : fit.certainRows,
  };
}

function countCertain(predictor: Float64Array, { family, outcome }: Response): number {
  let rows = 0;
  for (let i = 0; i < predictor.length; i++)
    if (Math.abs(predictor[i]) > CERTAIN && (predictor[i] < 0 ? outcome[i] === 0 : family === 'binomial' && outcome[i] === 1))
      rows++;
  return rows;
}

function warnOfSeparation(
  data: MixedData,
  response: Response,
  fit: Fitted,
  certain: number,
  model: string,
  warnings: Warning[],
): void {
  const { rows, fixed } = data;
  const { family, outcome, totals, weights } = response;
  if (family === 'binomial' && !totals && fixed.intercept) {
    // One row on the wrong side would cost more likelihood than this, so the separation is complete.
    const complete = fit.logLik > -Math.LN2 * (weights?.reduce((a, b) => Math.min(a, b)) ?? 1);
    const columns = { columns: fixed.columns, referenceLevels: data.referenceLevels() };
    checkSeparation(
      { ...fit, certainRows: complete ? rows.length : certain },
      { model, outcome, rows: indices(rows.length), ...columns },
      warnings,
    );
    return;
  }
  // Only the ridge holds such a coefficient, so its standard error is in the thousands.
  const loose = namesOf(fixed).filter((name, k) => !(fit.covariance[k][k] < 1e4) && name !== 'intercept');
  if (loose.length === 0) return;
  const found = `In ${model}, ${counted(certain, 'row is', 'rows are')} predicted perfectly by ${quoteList(loose)}`;
  if (certain === rows.length)
    throw new MultisiteError('NOT_IDENTIFIED', `${found}. Leave out whatever restates the outcome.`, 'formula');
  const message = `${found}. The coefficients involved have no finite estimate, so do not read them; the rest stands. Consider merging rare levels.`;
  warnings.push({ code: 'SEPARATION', message });
}

/** Logistic or Poisson regression with random effects, by maximum likelihood: by a formula, or one grouping column by options. */
export function glmm(data: Data, options: GlmmOptions): Promise<GlmmResult>;
export function glmm(data: Data, options: GlmmOptions | GlmmFormulaOptions): Promise<GlmmFormulaResult>;
export function glmm(given: Data, options: GlmmOptions | GlmmFormulaOptions): Promise<GlmmFormulaResult> {
  return analyse('glmm', either(glmmOptions), given, options, async (context, settings) => {
    const { selection, kernels, warnings } = context;
    const { family, nAGQ } = settings;
    checkQuadrature(nAGQ, settings.randomSlopes);
    const reader = await openModel(context, settings);
    const responseOf = readResponse(selection, reader, settings);
    const clusters = readClusters(selection, settings);
    const data = reader.rest();
    const response = responseOf(data);
    if (family === 'binomial' && !response.weights) requireReplication(data, settings.formula === null ? 'group' : 'formula');
    const starts = family === 'binomial' && !data.offset && !clusters && !settings.profile ? data.starts : null;
    if (nAGQ > 1 && (!starts || data.random[0].columns.length > 0))
      throw badOption(
        'nAGQ',
        'Quadrature is for a binomial outcome with one random intercept, and no offset, "cluster" or "profile". Leave "nAGQ" at 1.',
      );

    let fit: Fitted & { certainRows: number };
    if (starts && (nAGQ > 1 || !response.totals)) fit = fitOneFactor(kernels, data, starts, response, nAGQ);
    else {
      const general = await import('./general');
      const found = general.fitCounts(await general.prepare(context, settings, data, clusters), response);
      fit = { ...found, certainRows: countCertain(found.predictor, response) };
    }
    const model = `the model of "${reader.outcome}"`;
    if (fit.certainRows > 0) warnOfSeparation(data, response, fit, fit.certainRows, model, warnings);
    requireConvergence(
      { ...fit.convergence, logLik: fit.logLik },
      model,
      'Try fewer random slopes or covariates, and check that the outcome varies within groups.',
    );
    warnOfLargeVariance(fit, response, reader.outcome, warnings);
    const between = betweenGroups(data);
    const described: Outcome = {
      name: reader.outcome,
      values: response.outcome,
      trials: response.totals,
      repeats: response.repeats,
      strata: null,
      variances: 0,
      // The variance of the logistic distribution, behind a yes or a no.
      ownVariance: family === 'binomial' ? Math.PI ** 2 / 3 : null,
      ...momentsOf(response),
      degrees: () => Number.POSITIVE_INFINITY,
      smallSample: (k) => ({
        inflation: between[k] ? between[k].groups / between[k].degrees : 1,
        degrees: between[k]?.degrees ?? Number.POSITIVE_INFINITY,
      }),
    };
    return {
      ...describeFit(data, { ...fit, logLik: fit.logLik + constantOf(response) }, described, settings.level, warnings),
      residualVariance: null,
      dispersion: checkDispersion(data, response, fit, reader.outcome, warnings),
    };
  });
}
