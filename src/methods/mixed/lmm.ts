import type { Categories } from '../../data/columns';
import { centreWithin } from '../../data/site-means';
import type { Data } from '../../data/to-table';
import { MultisiteError } from '../../errors';
import type { Kernels } from '../../kernels/contract';
import type { Nudge } from '../../kernels/contract/linear';
import { dot, inOrder, type Numbers, sum } from '../../math/arrays';
import { combine } from '../../math/columns';
import { independentColumns, invert, square } from '../../math/matrices';
import { keyed } from '../../models/estimate';
import { fitLinearModel, type LinearModel } from '../../models/linear';
import { ALIASED, ones, valuesOf } from '../../models/predictors';
import { isSingular } from '../../models/random-effects';
import { satterthwaite } from '../../models/satterthwaite';
import { convergenceOf, requireConvergence } from '../../models/search';
import { badOption, type Given } from '../../options/option';
import { analyse, type ResultBase } from '../analysis';
import { betweenGroups } from './between';
import { type MixedData, openModel, readClusters, requireReplication } from './data';
import { type Either, either, lmmOptions } from './options';
import { describeFit, type Fitted, type MixedFields, type Outcome } from './result';

const MOST_STRATA = 50;

export type LmmOptions = Given<typeof lmmOptions>;
export type LmmFormulaOptions = Given<Either<typeof lmmOptions>> & { formula: string };

interface LmmFields extends MixedFields {
  /** With `residualBy`, the average over rows. */
  residualVariance: number;
  /** One for each level of `residualBy`; otherwise empty. */
  residualVariances: Record<string, number>;
}

export interface LmmResult extends ResultBase<'lmm', typeof lmmOptions>, LmmFields {}
/** With a formula, the options `outcome` and `group` are null. */
export interface LmmFormulaResult extends ResultBase<'lmm', Either<typeof lmmOptions>>, LmmFields {}

export interface LinearFitted extends Fitted {
  residualVariances: number[];
  degrees(contrast: Numbers): number;
}

function strataOf(
  { codes, levels }: Categories,
  rows: Int32Array,
  name: string,
): { codes: Int32Array; count: number; levels: string[]; sizes: number[] } {
  const sizes = levels.map(() => 0);
  for (const row of rows) sizes[codes[row]]++;
  const present = levels.map((_, code) => code).filter((code) => sizes[code] > 0);
  if (present.length > MOST_STRATA)
    throw new MultisiteError(
      'TOO_LARGE',
      `Column "${name}" has ${present.length} levels, and "residualBy" allows ${MOST_STRATA}.`,
      'residualBy',
    );
  const lone = present.find((code) => sizes[code] < 2);
  if (lone !== undefined)
    throw new MultisiteError(
      'NOT_IDENTIFIED',
      `Level "${levels[lone]}" of "${name}" has one row, too few for a variance. Merge it with another.`,
      'residualBy',
    );
  return {
    codes: rows.map((row) => present.indexOf(codes[row])),
    count: present.length,
    levels: present.map((code) => levels[code]),
    sizes: present.map((code) => sizes[code]),
  };
}

/** If the covariates can fit every group's mean, the restricted likelihood is flat and any variance would do. */
function requireSpareGroups(
  kernels: Kernels,
  { fixed: { columns }, random: [term] }: MixedData,
  starts: Int32Array,
  option: string,
): void {
  const groups = term.labels.length;
  if (columns.length + 1 < groups) return;
  const within = valuesOf(columns).map((values) => centreWithin(values, null, starts));
  const between = columns.length - independentColumns(kernels.crossProducts(within, null), ALIASED).length;
  if (between + 1 < groups) return;
  const message = `The covariates tell all ${groups} groups of "${term.group}" apart, which leaves no variance between groups to estimate. Use fewer covariates that are constant within a group.`;
  throw new MultisiteError('NOT_IDENTIFIED', message, option);
}

function fitOneFactor(
  kernels: Kernels,
  { rows, fixed, random, weights }: MixedData,
  name: string,
  model: Pick<LinearModel, 'starts' | 'outcome' | 'strata' | 'reml'>,
): LinearFitted {
  const intercept = ones(rows.length);
  const columns = { fixed: [intercept, ...valuesOf(fixed.columns)], random: [intercept, ...valuesOf(random[0].columns)] };
  const fit = fitLinearModel(kernels, { ...model, ...columns, weights }, name);
  const [centre, ...nudges] = fit.nudges as Nudge[];
  const bend = (a: number, b: number): number => (nudges[a].gradient[b] - centre.gradient[b]) / nudges[a].step;
  return {
    ...fit,
    terms: [{ covariance: fit.randomCovariance, modes: fit.modes, conditional: fit.conditional }],
    convergence: convergenceOf(fit, isSingular(fit.randomCovariance)),
    degrees: satterthwaite({
      covariance: centre.covariance,
      slopes: nudges.map(({ step, covariance }) =>
        square(covariance.length, (a, b) => (covariance[a][b] - centre.covariance[a][b]) / step),
      ),
      inverse: invert(
        square(nudges.length, (a, b) => (bend(a, b) + bend(b, a)) / 2),
        1e-5,
      ).inverse,
      degrees: rows.length - (model.reml ? columns.fixed.length : 0),
    }),
  };
}

/** A formula gets Satterthwaite's degrees of freedom, as in lmerTest. The separate options keep their normal tests. */
function testsOf(
  data: MixedData,
  { degrees }: LinearFitted,
  byFormula: boolean,
  reml: boolean,
): Pick<Outcome, 'degrees' | 'smallSample'> {
  const between = reml ? [] : betweenGroups(data);
  const smallSample: Outcome['smallSample'] = (k, contrast) => {
    const inflation = between[k] ? between[k].groups / between[k].degrees : 1;
    return { inflation, degrees: degrees(contrast) / inflation };
  };
  return { degrees: byFormula ? degrees : () => Number.POSITIVE_INFINITY, smallSample: byFormula && reml ? null : smallSample };
}

/** Linear regression with random effects: any nested or crossed terms by a formula, or one grouping column by options. */
export function lmm(data: Data, options: LmmOptions): Promise<LmmResult>;
export function lmm(data: Data, options: LmmOptions | LmmFormulaOptions): Promise<LmmFormulaResult>;
export function lmm(given: Data, options: LmmOptions | LmmFormulaOptions): Promise<LmmFormulaResult> {
  return analyse('lmm', either(lmmOptions), given, options, async (context, settings) => {
    const { selection, kernels, warnings } = context;
    const { residualBy } = settings;
    const byFormula = settings.formula !== null;
    const reader = await openModel(context, settings);
    const [everyone, others] = reader.values();
    if (others) throw badOption('formula', `${reader.outcome} is events out of totals, which glmm fits.`);
    const categories =
      residualBy === null ? null : selection.labels(residualBy, 'residualBy', selection.column(residualBy, 'residualBy'));
    const clusters = readClusters(selection, settings);
    const data = reader.rest();
    requireReplication(data, byFormula ? 'formula' : 'group');
    const { starts, rows, weights, offset } = data;
    const strata = categories && strataOf(categories, rows, residualBy as string);
    const reml = settings.method === 'reml';
    const values = inOrder(everyone, rows);
    const outcome = offset ? combine([values, offset], [1, -1]) : values;
    let fit: LinearFitted;
    if (starts && !clusters && !settings.profile) {
      if (reml) requireSpareGroups(kernels, data, starts, byFormula ? 'formula' : 'covariates');
      fit = fitOneFactor(kernels, data, reader.outcome, { starts, outcome, strata, reml });
    } else {
      const general = await import('./general');
      fit = general.fitLinear(await general.prepare(context, settings, data, clusters), reader.outcome, outcome, {
        strata,
        reml,
      });
    }
    requireConvergence(
      { ...fit.convergence, logLik: fit.logLik },
      `the model of "${reader.outcome}"`,
      'This happens when the groups and covariates predict the outcome exactly, in all rows or in one level of "residualBy", and when there are more random effects than the data can identify.',
    );
    // The restricted likelihood depends on the units of the covariates.
    const logLik = fit.logLik - (reml ? sum(data.fixed.columns.map(({ scale }) => Math.log(scale))) : 0);
    const { residualVariances } = fit;
    const residualVariance = strata ? dot(strata.sizes, residualVariances) / rows.length : residualVariances[0];
    const described: Outcome = {
      name: reader.outcome,
      values,
      trials: null,
      repeats: null,
      strata: strata && { ...strata, name: residualBy as string },
      variances: residualVariances.length,
      ownVariance: weights ? null : residualVariance,
      meanOf: null,
      varianceOf: (i) => residualVariances[strata ? strata.codes[i] : 0] / (weights ? weights[i] : 1),
      ...testsOf(data, fit, byFormula, reml),
    };
    return {
      ...describeFit(data, { ...fit, logLik }, described, settings.level, warnings),
      residualVariance,
      residualVariances: keyed(strata?.levels ?? [], (k) => residualVariances[k]),
    };
  });
}
