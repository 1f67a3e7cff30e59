// A mixed model's data, which is the same whether a formula or the separate options gave the model.
import { type Categories, categoriesOf, isCategorical, labelledWarnings, numbersOf } from '../../data/columns';
import type { Predictor } from '../../data/covariates';
import type { Sample, Selection } from '../../data/sample';
import type { Column } from '../../data/table';
import { counted, MultisiteError } from '../../errors';
import { square } from '../../math/matrices';
import { quoteName } from '../../models/formula/names';
import { runsOf } from '../../models/groups';
import { type Standardized, toOriginalUnits } from '../../models/predictors';
import { badOption } from '../../options/option';
import type { Context } from '../analysis';
import { coefficientNames, readGrouped } from './grouped';
import { type ModelSettings, refuseBoth } from './options';

/** With an intercept the columns are centred and scaled; without one, only scaled. */
export interface Columns {
  intercept: boolean;
  columns: Standardized[];
}

export interface Grouping {
  group: string;
  codes: Int32Array;
  labels: string[];
  sizes: Int32Array;
}

export type Term = Columns & Grouping;

/** What prediction needs in order to make the same columns from other rows. */
export interface Coding {
  /** The levels of each variable that is a set of categories, by how a formula writes it. */
  levels: Record<string, string[]>;
  /** What scale() and poly() learnt from the data. */
  constants: Record<string, number[]>;
}

export interface MixedData {
  formula: string;
  rows: Int32Array;
  weights: Float64Array | null;
  offset: Float64Array | null;
  fixed: Columns;
  random: Term[];
  /** Where each group's rows begin, if the model is one that the kernels for one grouping factor can fit. */
  starts: Int32Array | null;
  sample: Sample;
  coding: Coding;
  /** The first level of each category, which has no column of its own. */
  referenceLevels(): Predictor[];
}

/** The outcome is read first, by the analysis, and then the rest. */
export interface ModelReader {
  outcome: string;
  /** The outcome, if it is simply a column. */
  column: Column | null;
  /** The outcome on every row, or the two parts of cbind(). Rows that lack it are dropped. */
  values(): Float64Array[];
  rest(): MixedData;
}

export function namesOf({ intercept, columns }: Columns): string[] {
  return coefficientNames(columns).slice(Number(!intercept));
}

/** As the kernels take them: null is the intercept. */
export function listed({ intercept, columns }: Columns): (Float64Array | null)[] {
  return [...(intercept ? [null] : []), ...columns.map(({ values }) => values)];
}

/** The matrix that takes coefficients of the columns as they are fitted to those of the originals. */
export function unitsOf({ intercept, columns }: Columns): number[][] {
  return intercept ? toOriginalUnits(columns) : square(columns.length, (a, b) => Number(a === b) / columns[a].scale);
}

/** The categories of these rows, without levels that none of them has. */
export function categoriesAt({ codes: all, levels }: Categories, rows: Int32Array): Categories & { sizes: Int32Array } {
  const codes = new Int32Array(rows.length);
  const sizes = new Int32Array(levels.length);
  for (let i = 0; i < rows.length; i++) {
    codes[i] = all[rows[i]];
    sizes[codes[i]]++;
  }
  if (!sizes.includes(0)) return { codes, levels, sizes };
  let present = 0;
  const ranks = sizes.map((size) => (size > 0 ? present++ : -1));
  for (let i = 0; i < codes.length; i++) codes[i] = ranks[codes[i]];
  return { codes, levels: levels.filter((_, k) => sizes[k] > 0), sizes: sizes.filter((size) => size > 0) };
}

/** Whether a column that stands alone is a set of categories. */
export function holdsCategories(
  selection: Selection,
  column: Column,
  settings: ModelSettings,
  option: string,
  inProduct = false,
): boolean {
  const [categorical, numeric] = (['categorical', 'numeric'] as const).map((list) =>
    settings[list].some((name) => selection.column(name, list).name === column.name),
  );
  if (categorical && numeric)
    throw badOption('numeric', `Column "${column.name}" is in both "categorical" and "numeric". Keep it in one.`);
  if (categorical || numeric) return categorical;
  selection.warnings.push(...labelledWarnings(column, inProduct));
  return isCategorical(column, option);
}

/** Rows with no cluster are dropped. */
export function readClusters(selection: Selection, { cluster }: ModelSettings): Categories | null {
  return cluster === null ? null : selection.labels(cluster, 'cluster', selection.column(cluster, 'cluster'));
}

/** With too few rows in each group, its effects cannot be told from the residual. */
export function requireReplication({ rows, random }: MixedData, option: string): void {
  for (const term of random) {
    const effects = term.labels.length * listed(term).length;
    if (rows.length > effects) continue;
    const fix = effects > term.labels.length ? 'Use fewer random slopes.' : 'Name a column whose values repeat.';
    const message = `The ${term.labels.length} groups of "${term.group}" have ${counted(effects, 'random effect')}, but there are only ${rows.length} rows. ${fix}`;
    throw new MultisiteError('NOT_IDENTIFIED', message, option);
  }
}

/** A formula that says what the options do. A column times itself has to be written as arithmetic. */
function formulaOf(outcome: string, group: string, fixed: string[][], slopes: string[][]): string {
  const written = (factors: string[]): string =>
    new Set(factors).size < factors.length ? `I(${factors.map(quoteName).join(' * ')})` : factors.map(quoteName).join(':');
  const random = `(${['1', ...slopes.map(written)].join(' + ')} | ${quoteName(group)})`;
  return `${quoteName(outcome)} ~ ${[...fixed.map(written), random].join(' + ')}`;
}

function readByOptions(context: Context, settings: ModelSettings & { outcome: string; group: string }): MixedData {
  const { selection } = context;
  const { labels, starts, rows, weights, covariates, columns, slopes, sample } = readGrouped(context, settings);
  const [fixed, varying] = [settings.covariates, settings.randomSlopes].map((terms) =>
    terms.map((term) => covariates.factorsOf(term)),
  );
  const levels = [...new Set([...fixed, ...varying].flat())].flatMap((name) => {
    const column = selection.column(name, 'covariates');
    if (!holdsCategories(selection, column, settings, 'covariates')) return [];
    return [[quoteName(name), categoriesAt(categoriesOf(column), rows).levels] as const];
  });
  const sizes = starts.slice(1).map((end, j) => end - starts[j]);
  return {
    formula: formulaOf(settings.outcome, settings.group, fixed, varying),
    rows,
    weights,
    offset: null,
    fixed: { intercept: true, columns },
    random: [{ intercept: true, columns: slopes, group: settings.group, codes: runsOf(starts).codes, labels, sizes }],
    starts,
    sample,
    coding: { levels: Object.fromEntries(levels), constants: {} },
    referenceLevels: () => covariates.referenceLevels(settings.covariates, rows),
  };
}

export async function openModel(context: Context, settings: ModelSettings): Promise<ModelReader> {
  const { formula, outcome, group } = settings;
  if (outcome === null || group === null || formula !== null) {
    refuseBoth(settings);
    return (await import('./general')).openFormula(context, settings, formula as string);
  }
  const { selection } = context;
  const column = selection.role(outcome, 'outcome');
  return {
    outcome,
    column,
    values: () => [selection.dropMissing(outcome, numbersOf(column, 'outcome'))],
    rest: () => readByOptions(context, { ...settings, outcome, group }),
  };
}
