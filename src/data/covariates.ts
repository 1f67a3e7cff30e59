import { counted, MultisiteError } from '../errors';
import { mean, tabulate } from '../math/arrays';
import { type Categories, categoriesOf, findColumn, isCategorical, labelledWarnings, namesOf, numbersOf } from './columns';
import { rejoin } from './named';
import { originOf, picked } from './picked';
import { hasMissing, type Selection } from './sample';

const MOST_COLUMNS = 1000;
const MOST_CELLS = 200_000_000;

/** One column of a design matrix. */
export interface Predictor {
  name: string;
  values: Float64Array;
}

/** A column of the data as a covariate, on every row. */
type Source = { name: string; values: Float64Array } | ({ name: string } & Categories);

/** Turns terms such as `age`, `region` and `age:region` into numbers. */
export class Covariates {
  private readonly sources = new Map<string, Source>();
  private readonly coded = new Map<string, Predictor[]>();
  private readonly declaredCategorical = new Map<string, boolean>();
  private readonly warned = new Set<string>();

  constructor(
    private readonly selection: Selection,
    categorical: string[],
    numeric: string[] = [],
  ) {
    for (const name of categorical) this.declaredCategorical.set(selection.column(name, 'categorical').name, true);
    for (const name of numeric) {
      const column = selection.column(name, 'numeric');
      if (this.declaredCategorical.get(column.name)) {
        throw new MultisiteError(
          'BAD_OPTION',
          `Column "${name}" is in both "categorical" and "numeric". Keep it in one.`,
          'numeric',
        );
      }
      this.declaredCategorical.set(column.name, false);
    }
  }

  /** The columns that a term multiplies. A column whose own name has a colon is one factor. */
  factorsOf(term: string): string[] {
    return term.includes(':') ? rejoin(term.split(':'), ':', namesOf(this.selection.table)) : [term];
  }

  /** Finds and checks the terms' columns. It must precede any other use of them. */
  declare(terms: string[], option: string): void {
    const factors = terms.map((term) => this.factorsOf(term));
    const multiplied = factors.filter((names) => names.length > 1).flat();
    for (const name of factors.flat()) {
      const declared = this.declaredCategorical.get(findColumn(this.selection.table, name, option).name);
      // Among categories, 99 is one more level and no cause for doubt.
      const column = this.selection.column(name, declared ? 'categorical' : option);
      const role = this.selection.roleOf(column);
      if (role && role !== 'treatment' && role !== 'site' && role !== 'group') {
        throw new MultisiteError('BAD_OPTION', `Column "${name}" is the ${role}, so it cannot also be in "${option}".`, option);
      }
      if (this.sources.has(name)) continue;
      if (declared === undefined) this.selection.warnings.push(...labelledWarnings(column, multiplied.includes(name)));
      const categorical = declared ?? isCategorical(column, option);
      this.sources.set(name, categorical ? { name, ...categoriesOf(column) } : { name, values: numbersOf(column, option) });
    }
  }

  /** Drops every row that lacks a declared covariate. */
  dropIncomplete(): void {
    for (const source of this.sources.values()) {
      if ('values' in source) this.selection.dropMissing(source.name, source.values);
      else this.selection.drop(`missing "${source.name}"`, (row) => source.codes[row] < 0);
    }
  }

  /** Person-level columns: gaps are filled, and marked by an indicator. Every call must pass the same rows. */
  filled(terms: string[], rows: Int32Array): Predictor[] {
    const predictors = terms.flatMap((term) => {
      if (!this.coded.has(term)) {
        const factors = this.factorsOf(term).map((name) => this.fill(name, rows));
        this.coded.set(term, [
          ...cross(
            factors.map((factor) => factor.columns),
            term,
          ),
          ...factors.flatMap((factor) => factor.gaps),
        ]);
      }
      return this.coded.get(term) ?? [];
    });
    return distinct(predictors, rows.length);
  }

  /** Columns that are NaN where a value is missing, for callers that average the values present. */
  withGaps(terms: string[], rows: Int32Array): Predictor[] {
    return distinct(
      terms.flatMap((term) =>
        cross(
          this.factorsOf(term).map((name) => this.code(name, rows)),
          term,
        ),
      ),
      rows.length,
    );
  }

  /** Says once what was done about a covariate's missing values. */
  warnMissing(name: string, message: string): void {
    if (!this.warned.has(name)) this.selection.warnings.push({ code: 'MISSING_COVARIATE', message });
    this.warned.add(name);
  }

  /** The first level of each category, which has no column of its own. */
  referenceLevels(terms: string[], rows: Int32Array): Predictor[] {
    return terms.flatMap((term) => {
      const source = this.sources.get(term);
      return source && 'codes' in source ? indicators(source, rows).slice(0, 1) : [];
    });
  }

  private code(name: string, rows: Int32Array): Predictor[] {
    const source = this.sources.get(name) as Source;
    if ('values' in source) return [picked(name, source.values, rows)];
    const levels = indicators(source, rows);
    // A lone level is kept, so that it is reported as constant rather than vanishing.
    return levels.length > 1 ? levels.slice(1) : levels;
  }

  private fill(name: string, rows: Int32Array): { columns: Predictor[]; gaps: Predictor[] } {
    const columns = this.code(name, rows);
    const whole = columns.length > 0 && (!hasMissing(originOf(columns[0]).values) || !hasMissing(columns[0].values));
    if (whole) return { columns, gaps: [] };
    const present = columns[0]?.values.filter((value) => !Number.isNaN(value)) ?? [];
    if (present.length === 0)
      throw new MultisiteError(
        'BAD_VALUE',
        `Covariate "${name}" has no value in any row that is analysed. Leave it out.`,
        'covariates',
      );
    const numeric = 'values' in (this.sources.get(name) as Source);
    const filler = numeric ? mean(present) : 0;
    const treatment = numeric ? 'were given the mean, and an indicator marks them' : 'form a level of their own';
    this.warnMissing(
      name,
      `Covariate "${name}" is missing for ${counted(rows.length - present.length, 'person', 'people')}. They ${treatment}.`,
    );
    return {
      columns: columns.map((column) => ({
        ...column,
        values: column.values.map((value) => (Number.isNaN(value) ? filler : value)),
      })),
      gaps: [{ name: `${name}=(missing)`, values: columns[0].values.map((value) => Number(Number.isNaN(value))) }],
    };
  }
}

function checkWidth(columns: number, rows: number, what: string): void {
  if (columns <= MOST_COLUMNS && columns * rows <= MOST_CELLS) return;
  const limits = `the limits are ${MOST_COLUMNS} columns and ${counted(MOST_CELLS, 'cell')}`;
  throw new MultisiteError(
    'TOO_LARGE',
    `${what} would take ${counted(columns, 'column')}; ${limits}. Merge rare levels, or leave out identifiers.`,
    'covariates',
  );
}

function indicators({ name, codes, levels }: { name: string } & Categories, rows: Int32Array): Predictor[] {
  const used = new Uint8Array(levels.length);
  for (const row of rows) if (codes[row] >= 0) used[codes[row]] = 1;
  const present = levels.map((_, code) => code).filter((code) => used[code]);
  checkWidth(present.length - 1, rows.length, `The levels of covariate "${name}"`);
  return present.map((code) => ({
    name: `${name}=${levels[code]}`,
    values: tabulate(rows.length, (i) => (codes[rows[i]] < 0 ? Number.NaN : Number(codes[rows[i]] === code))),
  }));
}

function cross(factors: Predictor[][], term: string): Predictor[] {
  return factors.reduce((products, factor) => {
    checkWidth(products.length * factor.length, factor[0]?.values.length ?? 0, `The product "${term}"`);
    return factor.flatMap((b) =>
      products.map((a) => ({ name: `${a.name}:${b.name}`, values: a.values.map((value, i) => value * b.values[i]) })),
    );
  });
}

function distinct(predictors: Predictor[], rows: number): Predictor[] {
  const byName = new Map<string, Predictor>();
  for (const predictor of predictors) {
    const earlier = byName.get(predictor.name);
    if (!earlier) byName.set(predictor.name, predictor);
    else if (earlier !== predictor && !earlier.values.every((value, i) => Object.is(value, predictor.values[i]))) {
      const message = `Two different covariates would both be called "${predictor.name}": a column, and a level or product of others. Rename the column.`;
      throw new MultisiteError('BAD_OPTION', message, 'covariates');
    }
  }
  checkWidth(byName.size, rows, 'The covariates');
  return [...byName.values()];
}
