import type { Estimate, OpenInterval } from '../../models/estimate';
import { formatCount, formatFixed, formatFor, formatForAll, formatPercent, type NumberFormat } from '../../report/numbers';
import {
  added,
  count,
  estimateFields,
  interval,
  intervalHeading,
  label,
  number,
  type ReportTable,
  table,
  variable,
} from '../../report/table';
import type { GroupEffects } from './group-effects';
import type { MixedResult } from './method';
import type { RandomTerm } from './result';

export type Term = Estimate & { term: string };
type Tests = MixedResult['recommended'];

/** Results stored by version 1.0 have one term, in other fields. */
export function randomTermsOf(result: MixedResult): RandomTerm[] {
  const { options, randomEffects: terms, randomCovariance: covariance, groups, residualVariance } = result;
  const plain = terms.length === 1 && residualVariance !== null && options.weights === null;
  const icc = plain ? covariance[0][0] / (covariance[0][0] + residualVariance) : null;
  return result.randomTerms ?? [{ group: options.group, terms, covariance, groups, sdIntervals: null, icc, identified: true }];
}

export function termsOf(result: MixedResult, tests: Tests = result.recommended): Term[] {
  const terms = Object.entries(result[tests] ?? result.coefficients).map(([term, value]) => ({ term, ...value }));
  // An object lists keys that look like whole numbers first.
  return terms.sort((a, b) => Number(b.term === 'intercept') - Number(a.term === 'intercept'));
}

export function coefficientFormat(result: MixedResult): NumberFormat {
  return formatForAll(termsOf(result).map(({ se }) => se));
}

export function sdFormat(result: MixedResult): NumberFormat {
  const variances = randomTermsOf(result).flatMap(({ covariance }) => covariance.map((row, k) => row[k]));
  return formatForAll([...variances, result.residualVariance ?? 0].map((variance) => Math.sqrt(variance) / 10));
}

/** What a generalized model's coefficients are logs of. */
export function linkOf(result: MixedResult): { scale: string; ratio: string; column: string; base: string } | null {
  if (result.analysis === 'lmm') return null;
  return result.options.family === 'poisson'
    ? { scale: 'log counts', ratio: 'Rate ratio', column: 'rateRatio', base: 'rate' }
    : { scale: 'log odds', ratio: 'Odds ratio', column: 'oddsRatio', base: 'odds' };
}

export function testsSentence(result: MixedResult, tests: Tests): string {
  if (tests === 'robust')
    return `Standard errors are robust to any dependence within "${result.options.cluster}" (CR2), with Bell and McCaffrey's degrees of freedom.`;
  if (result.analysis === 'glmm' && tests === 'smallSample')
    return 'A coefficient that compares whole groups has a wider standard error and a t test, to allow for their number; others use the normal distribution.';
  if (termsOf(result, tests).every(({ df }) => !df))
    return 'Intervals and p-values use the normal distribution, and are too optimistic when groups are few.';
  const widened = tests === 'smallSample' && result.analysis === 'lmm' && result.options.method === 'ml';
  return `Intervals and p-values use Satterthwaite's degrees of freedom${widened ? ', and allow for the bias of maximum likelihood variances' : ''}.`;
}

function exponential(log: number): number | null {
  return Number.isFinite(Math.exp(log)) ? Math.exp(log) : null;
}

function coefficientTable(result: MixedResult, tests: Tests, chief: boolean): ReportTable {
  const { level } = result.options;
  const link = linkOf(result);
  const terms = termsOf(result, tests);
  const notes = [
    link !== null &&
      `Estimates are in ${link.scale}, for people in the same group. For the intercept, the ratio is the ${link.base} when every covariate is 0.`,
    testsSentence(result, tests),
  ];
  const title = chief
    ? 'Coefficients'
    : tests === 'coefficients'
      ? "Coefficients, with lme4's standard errors"
      : 'Coefficients, with tests for few groups';
  const ratios = ({ interval: ends }: Term): [number, number] | null =>
    ends && exponential(ends[1]) !== null ? [Math.exp(ends[0]), Math.exp(ends[1])] : null;
  const name = tests === 'smallSample' ? 'small-sample' : tests;
  return table({ name, title, notes, place: chief ? 'main' : 'appendix', spare: ['Standard error', 'df'] }, terms, [
    variable('term', 'Term', (row) => row.term),
    ...estimateFields<Term>((row) => row, level, coefficientFormat(result)),
    terms.some(({ df }) => df) &&
      number(
        null,
        'df',
        (row) => row.df ?? null,
        (df) => (df === null ? '' : formatCount(df)),
      ),
    link !== null && number(link.column, link.ratio, (row) => exponential(row.estimate)),
    link !== null && interval(link.column, intervalHeading(level), ratios),
  ]);
}

interface Source {
  source: string;
  worded?: string;
  group: string | null;
  variance: number;
  ends?: OpenInterval | null;
  share?: number | null;
  identified?: boolean;
}

function varianceTable(result: MixedResult, random: RandomTerm[]): ReportTable {
  const several = random.some(({ group }) => group !== random[0].group);
  const byLevel = result.analysis === 'glmm' ? [] : Object.entries(result.residualVariances);
  const residuals: Source[] = byLevel.map(([level, variance]) => ({ source: `Residual: ${level}`, group: null, variance }));
  if (result.analysis === 'lmm' && byLevel.length === 0)
    residuals.push({ source: 'Residual', group: null, variance: result.residualVariance });
  const sources = random.flatMap(({ group, terms, covariance, sdIntervals, icc, identified }) =>
    terms.map((name, k): Source => {
      const source = `Between ${several ? `groups of "${group}"` : 'groups'}`;
      return {
        source: `${source}: ${name}`,
        worded: `${source}: ${name === 'intercept' ? name : `"${name}"`}`,
        group,
        variance: covariance[k][k],
        ends: sdIntervals?.[k],
        share: k === 0 ? icc : null,
        identified,
      };
    }),
  );
  const shares = random.some(({ icc }) => icc !== null);
  const notes = [
    shares &&
      `A share is of the variance that the coefficients leave${result.analysis === 'glmm' ? ', on the logistic scale' : ''}${random.some(({ terms }) => terms.length > 1) ? ', for an intercept and its slopes together' : ''}.`,
  ];
  const blank = <Field extends { text(row: Source): string }>(field: Field, shown: (row: Source) => unknown): Field => ({
    ...field,
    text: (row: Source) => (shown(row) ? field.text(row) : ''),
  });
  return table(
    { name: 'variances', title: 'Variances', notes },
    [...sources, ...residuals],
    [
      label(
        'source',
        'Source',
        (row) => row.source,
        (row) => `${row.worded ?? row.source}${row.identified === false ? ' (not identified)' : ''}`,
      ),
      number(
        'variance',
        'Variance',
        (row) => row.variance,
        formatForAll([...sources, ...residuals].map(({ variance }) => variance / 10)),
      ),
      number('sd', 'SD', (row) => Math.sqrt(row.variance), sdFormat(result)),
      random.some(({ sdIntervals }) => sdIntervals) &&
        blank(
          interval<Source>('sd', intervalHeading(result.options.level), (row) => row.ends ?? null, sdFormat(result)),
          (row) => row.group,
        ),
      label('group', null, (row) => row.group),
      blank(
        number<Source>('icc', shares ? 'Share' : null, (row) => row.share ?? null, formatPercent),
        (row) => typeof row.share === 'number',
      ),
    ],
  );
}

function correlationTable(random: RandomTerm[]): ReportTable {
  const pairs = random.flatMap(({ group, terms, covariance }) =>
    terms.flatMap((first, a) =>
      terms.slice(0, a).map((second, b) => ({
        group,
        first,
        second,
        covariance: covariance[a][b],
        scale: Math.sqrt(covariance[a][a] * covariance[b][b]),
      })),
    ),
  );
  return table({ name: 'correlations', title: 'How the group effects go together' }, pairs, [
    added(variable('group', random.length > 1 ? 'Grouping' : null, (row) => row.group)),
    variable('first', 'Effect', (row) => row.first),
    variable('second', 'With', (row) => row.second),
    number('covariance', 'Covariance', (row) => row.covariance),
    number(
      'correlation',
      'Correlation',
      (row) => (row.scale > 0 ? row.covariance / row.scale : null),
      (value) => formatFixed(value, 2),
    ),
  ]);
}

function fitTable(result: MixedResult): ReportTable {
  const twoDecimals = (value: number | null): string => formatFixed(value, 2);
  const restricted = result.analysis === 'lmm' && result.options.method === 'reml';
  const dispersion = result.analysis === 'glmm' ? result.dispersion : null;
  return table(
    { name: 'fit', title: 'Fit' },
    [result],
    [
      number('logLik', restricted ? 'Restricted log-likelihood' : 'Log-likelihood', (row) => row.logLik, twoDecimals),
      added(number('aic', result.randomTerms ? 'AIC' : null, (row) => row.aic ?? null, twoDecimals)),
      added(number('bic', null, (row) => row.bic ?? null)),
      added(count('parameters', null, (row) => row.parameters ?? null)),
      Boolean(dispersion) && added(number('dispersion', 'Dispersion', () => dispersion?.ratio ?? null, twoDecimals)),
      count('iterations', 'Iterations', (row) => row.convergence.iterations),
      label(
        'boundary',
        'On a boundary',
        (row) => row.convergence.boundary,
        (row) => (row.convergence.boundary ? 'yes' : 'no'),
      ),
    ],
  );
}

/** A longer list is only in the CSV. */
const MOST_LISTED = 1000;

function groupTable({ group, terms, covariance, groups }: RandomTerm, index: number, level: number): ReportTable {
  const layout = {
    name: index === 0 ? 'groups' : `groups-${index + 1}`,
    title: `Each group of "${group}": its predicted departure from the coefficients`,
  };
  // The standard errors are too small to be shown where there is anything better.
  const old = groups[0].intervals === undefined;
  const formats = terms.map((_, k) => formatFor([Math.sqrt(covariance[k][k]) / 4]));
  const intervals = terms.map((name, k) =>
    interval<GroupEffects>(`effect ${name}`, intervalHeading(level), (row) => row.intervals?.[name] ?? null, formats[k]),
  );
  return table({ ...layout, place: groups.length > MOST_LISTED ? 'data' : 'appendix' }, groups, [
    label('group', 'Group', (row) => row.group),
    count('size', 'Rows', (row) => row.size),
    ...terms.flatMap((name, k) => [
      number<GroupEffects>(`effect ${name}`, name === 'intercept' ? name : `"${name}"`, (row) => row.effects[name], formats[k]),
      groups[0].se !== undefined &&
        added(number<GroupEffects>(`se ${name}`, old ? 'Standard error' : null, (row) => row.se[name], formats[k])),
      Boolean(groups[0].intervals) && { ...intervals[k], columns: [], values: () => [] },
    ]),
    // In the CSV they follow the older columns.
    ...(old ? [] : intervals.map((field) => added({ ...field, heading: null }))),
  ]);
}

export function mixedTables(result: MixedResult): ReportTable[] {
  const random = randomTermsOf(result);
  const chief = result.recommended ?? 'coefficients';
  const others = (['smallSample', 'coefficients'] as const).filter((tests) => tests !== chief && result[tests]);
  return [
    coefficientTable(result, chief, true),
    varianceTable(result, random),
    correlationTable(random),
    fitTable(result),
    ...others.map((tests) => coefficientTable(result, tests, false)),
    ...random.map((term, index) => groupTable(term, index, result.options.level)),
  ];
}
