// What lmm and glmm return, from a fit on the standardised columns.
import type { Sample } from '../../data/sample';
import { quoteList, type Warning } from '../../errors';
import { dot, indices, type Numbers, pick, sum, sumOver, times } from '../../math/arrays';
import { apply, congruent } from '../../math/matrices';
import { type Estimate, estimator, keyed, type OpenInterval } from '../../models/estimate';
import type { Robust } from '../../models/mixed/robust';
import type { FittedTerm } from '../../models/mixed/terms';
import { isSingular } from '../../models/random-effects';
import type { Convergence } from '../../models/search';
import { type Coding, listed, type MixedData, namesOf, type Term, unitsOf } from './data';
import { type Fingerprint, fingerprintOf, type Observed } from './fingerprint';
import { type GroupEffects, groupsOf, warnOfRoughIntervals } from './group-effects';
import { groupScores, type RowScores } from './group-scores';
import { warnUnidentified } from './identification';
import { warnOfLopsidedGroups } from './lopsided';

const MOST_PLOTTED = 500;

export interface RandomTerm {
  group: string;
  /** The names of the rows and columns of `covariance`. */
  terms: string[];
  covariance: number[][];
  /** With `profile`, an interval for each effect's SD. */
  sdIntervals: (OpenInterval | null)[] | null;
  /** The term's share of the variance that the fixed effects leave, on average over rows. */
  icc: number | null;
  /** False if the data fits other values of `covariance` equally well. */
  identified: boolean;
  groups: GroupEffects[];
}

/** Results stored by version 1.0 have only the fields up to `convergence`, and no `se` in their groups. */
export interface MixedFields {
  sample: Sample;
  coefficients: Record<string, Estimate> & { intercept: Estimate };
  /** These three are the first random term's `terms`, `covariance` and `groups`. */
  randomEffects: string[];
  randomCovariance: number[][];
  groups: GroupEffects[];
  logLik: number;
  convergence: Convergence;
  formula: string;
  /** The coefficients with tests that allow for few groups; null where `coefficients` already does. */
  smallSample: Record<string, Estimate> | null;
  /** With `cluster`, the coefficients with cluster-robust errors. */
  robust: Record<string, Estimate> | null;
  recommended: 'coefficients' | 'smallSample' | 'robust';
  randomTerms: RandomTerm[];
  /** The random terms' shares added up. */
  icc: number | null;
  /** The number of coefficients and variance parameters. */
  parameters: number;
  aic: number;
  bic: number;
  /** Fitted values and Pearson residuals of rows spread evenly through the data, for plots. */
  residuals: { fitted: number[]; pearson: number[] };
  /** The outcome's name and the sum of its squares. */
  outcome: { name: string; squares: number };
  /** By this two fits are known to be of the same data. Results stored by version 1.1 lack it. */
  fingerprint?: Fingerprint;
  coding: Coding;
}

/** A fit on the standardised columns. */
export interface Fitted {
  coefficients: number[];
  covariance: number[][];
  terms: FittedTerm[];
  logLik: number;
  convergence: Convergence;
  /** Terms that the likelihood's own shape shows to be unidentified. */
  unidentified?: number[];
  /** For each coefficient, and each term's effects, in their original units. */
  robust?: Robust[] | null;
  sdIntervals?: (OpenInterval | null)[][] | null;
}

/** What the analysis knows of its outcome. */
export interface Outcome extends Observed {
  name: string;
  /** What multiplies each row's log-likelihood. */
  repeats: Float64Array | null;
  /** Its variance parameters, which a generalized model lacks. */
  variances: number;
  /** The variance on the scale of the coefficients that no random term accounts for, if that has a meaning. */
  ownVariance: number | null;
  /** The inverse of the link, if there is one, and a row's variance. */
  meanOf: ((predictor: number) => number) | null;
  varianceOf(position: number, mean: number): number;
  /** A coefficient's degrees of freedom as lme4 or lmerTest gives them, and a test of it for few groups, if that differs. */
  degrees(contrast: Numbers): number;
  smallSample: ((coefficient: number, contrast: Numbers) => { inflation: number; degrees: number }) | null;
}

/** The linear predictor at these positions among the rows used, with their groups' effects. */
export function predictorAt(
  { fixed, random, offset }: MixedData,
  { coefficients, terms }: Fitted,
  positions: Int32Array,
): Float64Array {
  const out = offset ? pick(offset, positions) : new Float64Array(positions.length);
  for (const [k, column] of listed(fixed).entries()) addFixed(out, coefficients[k], column, positions);
  for (const [t, term] of random.entries())
    for (const [a, column] of listed(term).entries()) addVarying(out, terms[t].modes[a], term.codes, column, positions);
  return out;
}

function addFixed(out: Float64Array, coefficient: number, column: Float64Array | null, positions: Int32Array): void {
  for (let k = 0; k < out.length; k++) out[k] += column ? coefficient * column[positions[k]] : coefficient;
}

function addVarying(
  out: Float64Array,
  modes: Float64Array,
  codes: Int32Array,
  column: Float64Array | null,
  positions: Int32Array,
): void {
  for (let k = 0; k < out.length; k++) out[k] += modes[codes[positions[k]]] * (column ? column[positions[k]] : 1);
}

/** Both links are canonical, so a row's information is its variance over the square of its dispersion. */
function rowScores(data: MixedData, fit: Fitted, outcome: Outcome): RowScores {
  const { values, trials, repeats, meanOf, varianceOf } = outcome;
  const predictor = predictorAt(data, fit, indices(values.length));
  const [scores, information] = times(2, () => new Float64Array(values.length));
  for (let i = 0; i < values.length; i++) {
    const mean = meanOf ? meanOf(predictor[i]) : predictor[i];
    const variance = varianceOf(i, mean);
    const precision = meanOf ? (trials?.[i] ?? 1) : 1 / variance;
    const weight = (repeats?.[i] ?? 1) * precision;
    scores[i] = weight * (values[i] - mean);
    information[i] = weight * precision * variance;
  }
  return { scores, information };
}

/** The variance of the term's part in a row, on average over rows (Johnson 2014). */
function meanVariance(term: Term, { covariance }: FittedTerm): number {
  const columns = listed(term);
  const moment = (a: Float64Array | null, b: Float64Array | null): number =>
    a && b ? dot(a, b) : a || b ? sum(a ?? b ?? []) : term.codes.length;
  const lower = (a: number): number =>
    sumOver(a + 1, (b) => (a === b ? 1 : 2) * covariance[a][b] * moment(columns[a], columns[b]));
  return sumOver(columns.length, lower) / term.codes.length;
}

function warnOfBoundary({ group, terms, covariance }: RandomTerm, several: boolean, warnings: Warning[]): void {
  const zero = terms.filter((_, k) => covariance[k][k] === 0);
  const where = several ? ` in "${group}"` : '';
  const what =
    zero.length > 0
      ? `The between-group variance of ${quoteList(zero)}${where} is estimated at 0`
      : `The covariance of ${quoteList(terms)} between groups${where} is singular, as with a correlation of ±1`;
  warnings.push({
    code: 'BOUNDARY_VARIANCE',
    message: `${what}. The data shows no more variation than that; the rest of the fit stands.`,
  });
}

function describeTerms(data: MixedData, fit: Fitted, outcome: Outcome, level: number, warnings: Warning[]): RandomTerm[] {
  const levels = data.random.map((term, t) => groupScores(term, fit.terms[t], () => rowScores(data, fit, outcome)));
  warnOfLopsidedGroups(data, levels, { robust: Boolean(fit.robust), interval: Boolean(fit.sdIntervals) }, warnings);
  const unidentified = warnUnidentified(data.random, outcome.variances > 0, fit.unidentified ?? [], warnings);
  const variances = data.random.map((term, t) => meanVariance(term, fit.terms[t]));
  return data.random.map((term, t) => {
    const described = {
      group: term.group,
      terms: namesOf(term),
      covariance: congruent(unitsOf(term), fit.terms[t].covariance),
      sdIntervals: fit.sdIntervals?.[t] ?? null,
      icc: outcome.ownVariance === null ? null : variances[t] / (sum(variances) + outcome.ownVariance),
      identified: !unidentified.has(t),
      groups: groupsOf(data.fixed, term, fit.terms[t], unidentified.has(t) ? null : levels[t], level),
    };
    if (outcome.meanOf && described.groups[0].intervals) warnOfRoughIntervals(term, fit.terms[t], warnings);
    if (isSingular(fit.terms[t].covariance)) warnOfBoundary(described, data.random.length > 1, warnings);
    return described;
  });
}

/** One row from each of equal stretches. The golden ratio keeps the choice out of step with any cycle in the rows. */
function spreadEvenly(rows: number): Int32Array {
  const positions = new Int32Array(Math.min(rows, MOST_PLOTTED));
  for (let k = 0, share = 0; k < positions.length; k++) {
    positions[k] = rows > MOST_PLOTTED ? ((k + share) * rows) / MOST_PLOTTED : k;
    share += share < 0.382 ? 0.618 : -0.382;
  }
  return positions;
}

function residualsOf(data: MixedData, fit: Fitted, { values, meanOf, varianceOf }: Outcome): MixedFields['residuals'] {
  const positions = spreadEvenly(values.length);
  const predictor = predictorAt(data, fit, positions);
  const fitted: number[] = [];
  const pearson: number[] = [];
  for (let k = 0; k < positions.length; k++) {
    const mean = meanOf ? meanOf(predictor[k]) : predictor[k];
    const variance = varianceOf(positions[k], mean);
    fitted.push(mean);
    pearson.push(variance > 0 ? (values[positions[k]] - mean) / Math.sqrt(variance) : 0);
  }
  return { fitted, pearson };
}

export function describeFit(data: MixedData, fit: Fitted, outcome: Outcome, level: number, warnings: Warning[]): MixedFields {
  const [names, units] = [namesOf(data.fixed), unitsOf(data.fixed)];
  const values = apply(units, fit.coefficients);
  const variances = units.map((row) => sumOver(row.length, (k) => (row[k] === 0 ? 0 : row[k] * dot(fit.covariance[k], row))));
  const estimators = new Map<number, ReturnType<typeof estimator>>();
  const estimate = (k: number, variance: number, degrees: number): Estimate => {
    if (!estimators.has(degrees)) estimators.set(degrees, estimator(level, degrees));
    return (estimators.get(degrees) as ReturnType<typeof estimator>)(values[k], variance);
  };
  const { smallSample: adjust } = outcome;
  const smallSample =
    adjust &&
    keyed(names, (k) => {
      const { inflation, degrees } = adjust(k, units[k]);
      return estimate(k, inflation * variances[k], degrees);
    });
  const { robust = null } = fit;
  const randomTerms = describeTerms(data, fit, outcome, level, warnings);
  const parameters =
    names.length + outcome.variances + sum(randomTerms.map(({ terms }) => (terms.length * (terms.length + 1)) / 2));
  return {
    sample: data.sample,
    formula: data.formula,
    coefficients: keyed(names, (k) => estimate(k, variances[k], outcome.degrees(units[k]))) as MixedFields['coefficients'],
    smallSample,
    robust:
      robust &&
      keyed(names, (k) => estimate(k, robust[k].variance, robust[k].variance > 0 ? robust[k].degrees : Number.POSITIVE_INFINITY)),
    recommended: robust ? 'robust' : smallSample ? 'smallSample' : 'coefficients',
    randomEffects: randomTerms[0].terms,
    randomCovariance: randomTerms[0].covariance,
    groups: randomTerms[0].groups,
    randomTerms,
    icc: outcome.ownVariance === null ? null : sum(randomTerms.map(({ icc }) => icc as number)),
    logLik: fit.logLik,
    parameters,
    aic: 2 * (parameters - fit.logLik),
    bic: parameters * Math.log(data.rows.length) - 2 * fit.logLik,
    residuals: residualsOf(data, fit, outcome),
    outcome: { name: outcome.name, squares: dot(outcome.values, outcome.values) },
    fingerprint: fingerprintOf(data, outcome),
    coding: data.coding,
    convergence: fit.convergence,
  };
}
