// Reads the columns that a formula names. As in lme4, only complete rows are kept.
import { type Categories, findColumn, numbersOf } from '../../data/columns';
import type { Predictor } from '../../data/covariates';
import { countCells, sortByCell } from '../../data/sample';
import { counted, MultisiteError } from '../../errors';
import { indices, inOrder, mayLackNumbers, startsOf, sum } from '../../math/arrays';
import { combine } from '../../math/columns';
import { type Source, valuesOf } from '../../models/formula/arithmetic';
import { columnOf, columnsOf, numericVariable, type Variable } from '../../models/formula/columns';
import { formulaError, labelOf, type Node, print } from '../../models/formula/syntax';
import { type Formula, namesIn, readFormula, type Terms } from '../../models/formula/terms';
import { keepIndependent, prepareColumns, type Standardized } from '../../models/predictors';
import { standardizeBulk } from '../../models/wild-values';
import type { Context } from '../analysis';
import { type Columns, categoriesAt, type Grouping, holdsCategories, type MixedData, type ModelReader } from './data';
import type { ModelSettings } from './options';

const MOST_EFFECTS = 12;
/** The most slopes that the kernels for one grouping factor take. */
const ONE_FACTOR_SLOPES = 7;

/** The combinations of two sets of categories that occur, in order. */
function crossed(outer: Categories, inner: Categories): Categories {
  const keys = Float64Array.from(outer.codes, (code, i) => code * inner.levels.length + inner.codes[i]);
  const sorted = keys.slice().sort();
  const distinct = sorted.filter((key, k) => key !== sorted[k - 1]);
  const codes = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) {
    let [low, high] = [0, distinct.length - 1];
    if (i > 0 && keys[i] === keys[i - 1]) low = high = codes[i - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (distinct[middle] < keys[i]) low = middle + 1;
      else high = middle;
    }
    codes[i] = low;
  }
  const levels = Array.from(
    distinct,
    (key) => `${outer.levels[Math.floor(key / inner.levels.length)]}:${inner.levels[key % inner.levels.length]}`,
  );
  return { codes, levels };
}

class FormulaReader implements ModelReader {
  readonly outcome: string;
  readonly column: ModelReader['column'];
  private readonly source: Source;
  /** Each variable on every row, by how it is written. */
  private readonly variables = new Map<string, Variable>();
  private readonly computed: Predictor[] = [];
  private readonly levels = new Map<string, string[]>();

  constructor(
    private readonly context: Context,
    private readonly settings: ModelSettings,
    private readonly formula: Formula,
  ) {
    const { selection, warnings } = context;
    const { outcome, fixed, random } = formula;
    for (const message of formula.notes) warnings.push({ code: 'FORMULA_NOTE', message });
    const terms = [fixed, ...random].flatMap((each) => each.terms.flat());
    for (const { name, at } of [...outcome, ...terms, ...formula.offsets].flatMap(namesIn)) this.locate(name, at);
    for (const { groups, at } of random) for (const name of groups) this.locate(name, formula.text.indexOf(name, at));
    const repeated = terms.find((node) => outcome.length === 1 && labelOf(node) === formula.outcomeLabel);
    if (repeated) throw formulaError(formula.text, repeated.at, 'This is the outcome, so it cannot also be a term.');
    this.outcome = formula.outcomeLabel;
    this.column = outcome.length === 1 && outcome[0].kind === 'name' ? selection.role(outcome[0].name, 'outcome') : null;
    const numbers = (name: string): Float64Array =>
      selection.dropMissing(name, numbersOf(selection.column(name, 'formula'), 'formula'));
    this.source = { rows: selection.table.rows, numbers, constants: new Map() };
  }

  /** Adds the place in the formula to an error about an unknown column. */
  private locate(name: string, at: number): void {
    try {
      findColumn(this.context.selection.table, name, 'formula');
    } catch (error) {
      if (error instanceof MultisiteError && error.code === 'UNKNOWN_COLUMN')
        throw new MultisiteError(error.code, formulaError(this.formula.text, at, error.message).message, 'formula');
      throw error;
    }
  }

  private compute(node: Node): Float64Array {
    const values = valuesOf(node, this.source);
    if (node.kind !== 'name') this.computed.push({ name: labelOf(node), values });
    return values;
  }

  values(): Float64Array[] {
    const { column } = this;
    if (column) return [this.context.selection.dropMissing(this.outcome, numbersOf(column, 'outcome'))];
    return this.formula.outcome.map((node) => this.compute(node));
  }

  private read(node: Node): Variable {
    const { selection } = this.context;
    const name = columnOf(node);
    if (name !== null) {
      const column = selection.column(name, node.kind === 'name' ? 'formula' : 'categorical');
      const inProduct = this.formula.fixed.terms.some((term) => term.length > 1 && term.map(print).includes(print(node)));
      if (node.kind !== 'name' || holdsCategories(selection, column, this.settings, 'formula', inProduct))
        return { name, ...selection.labels(name, 'formula', column) };
    }
    const variable = numericVariable(node, this.source);
    if (node.kind !== 'name') this.computed.push(...variable.columns);
    return variable;
  }

  /** A value such as log(0) is not missing, and must not be dropped as if it were. */
  private requireFinite(): void {
    const { keep } = this.context.selection;
    for (const { name, values } of this.computed) {
      const row = mayLackNumbers(values) ? values.findIndex((value, i) => keep[i] === 1 && !Number.isFinite(value)) : -1;
      if (row < 0) continue;
      const message = `${name} is ${Number.isNaN(values[row]) ? 'not a number' : 'infinite'} in row ${row + 1}. Change the expression, or leave such rows out with "where".`;
      throw new MultisiteError('BAD_VALUE', message, 'formula');
    }
  }

  private groupings(columns: Map<string, Categories>, rows: Int32Array): Grouping[] {
    const { selection } = this.context;
    const found = new Map<string, Grouping>();
    const own = new Map([...columns].map(([name, categories]) => [name, categoriesAt(categories, rows)]));
    return this.formula.random.map(({ groups }) => {
      const key = JSON.stringify(groups);
      const [first, ...others] = groups.map((name) => own.get(name) as ReturnType<typeof categoriesAt>);
      if (!found.has(key)) {
        const { codes, levels, sizes } =
          others.length > 0 ? categoriesAt(others.reduce(crossed, first), indices(rows.length)) : first;
        found.set(key, { group: groups.join(':'), codes, labels: levels, sizes });
      }
      const grouping = found.get(key) as Grouping;
      if (grouping.labels.length >= 2) return grouping;
      const dropped = selection.dropped.length > 0 ? ` Rows were dropped: ${selection.reasons()}.` : '';
      const message = `"${grouping.group}" has ${counted(grouping.labels.length, 'group')} with usable rows, and a random term needs at least 2.${dropped}`;
      throw new MultisiteError('NOT_IDENTIFIED', message, 'formula');
    });
  }

  /** Makes the columns of any terms on these rows. A variable that several terms share is prepared once. */
  private preparer(rows: Int32Array): (terms: Terms, model: string) => Columns {
    const { kernels, warnings } = this.context;
    const kept = new Map<string, Variable>();
    for (const [key, variable] of this.variables) {
      const own =
        'codes' in variable
          ? { name: variable.name, ...categoriesAt(variable, rows) }
          : { columns: variable.columns.map(({ name, values }) => ({ name, values: inOrder(values, rows) })) };
      kept.set(key, own);
      if ('codes' in own) this.levels.set(key, own.levels);
    }
    const centred = new Map<Float64Array, Standardized>();
    const centre = (column: Predictor): Standardized => {
      if (!centred.has(column.values)) centred.set(column.values, standardizeBulk(column, rows, warnings));
      return { ...(centred.get(column.values) as Standardized), name: column.name };
    };
    return (terms, model) => {
      const given = columnsOf(terms, (node) => kept.get(print(node)) as Variable, rows.length);
      if (terms.intercept) return { intercept: true, columns: prepareColumns(kernels, given, model, warnings, centre) };
      const columns = given.map(centre).map((column, k) => {
        const scale = Math.hypot(column.centre, column.values.some(Boolean) ? column.scale : 0) || 1;
        return { name: column.name, values: combine([given[k].values], [1 / scale]), centre: 0, scale };
      });
      const products =
        columns.length > 0
          ? kernels.crossProducts(
              columns.map(({ values }) => values),
              null,
            )
          : [];
      return { intercept: false, columns: keepIndependent(columns, products, model, warnings) };
    };
  }

  rest(): MixedData {
    const { selection } = this.context;
    const { formula } = this;
    const names = [...new Set(formula.random.flatMap(({ groups }) => groups))];
    const groups = new Map(names.map((name) => [name, selection.labels(name, 'group')]));
    const weights = selection.weights(this.settings.weights);
    for (const node of [formula.fixed, ...formula.random].flatMap(({ terms }) => terms.flat()))
      if (!this.variables.has(print(node))) this.variables.set(print(node), this.read(node));
    const offsets = formula.offsets.map((node) => this.compute(node));
    this.requireFinite();
    selection.reportDropped();

    const [first] = formula.random;
    const lead = groups.get(first.groups[0]) as Categories;
    const sizes = countCells(selection.keep, lead.codes, lead.levels.length);
    const droppedSites = lead.levels.filter((_, code) => sizes[code] === 0).map((site) => ({ site, reason: 'no usable rows' }));
    selection.reportSites(droppedSites);
    const oneFactor = formula.random.length === 1 && first.groups.length === 1 && first.intercept && formula.fixed.intercept;
    const rows = oneFactor ? sortByCell(selection.keep, lead.codes, startsOf(sizes)) : keptRows(selection.keep, sum(sizes));
    const groupings = this.groupings(groups, rows);
    const prepare = this.preparer(rows);
    const fixed = prepare(formula.fixed, 'the model');
    if (rows.length <= fixed.columns.length + 1)
      throw new MultisiteError('NOT_IDENTIFIED', `${counted(rows.length, 'row')} cannot support this many terms.`, 'formula');
    const random = formula.random.map((terms, k) => {
      const term = { ...prepare(terms, `the random effects of "${groupings[k].group}"`), ...groupings[k] };
      const effects = term.columns.length + Number(term.intercept);
      if (effects === 0) throw formulaError(formula.text, terms.at, 'What varies in this term is 0 in every row.');
      if (effects <= MOST_EFFECTS) return term;
      const problem = `This term has ${effects} effects, counting each level of a category, and the limit is ${MOST_EFFECTS}. For a category f, try (1 | g) + (1 | g:f).`;
      throw formulaError(formula.text, terms.at, problem, 'TOO_LARGE');
    });
    return {
      formula: formula.text,
      rows,
      weights: weights && inOrder(weights, rows),
      offset:
        offsets.length > 0
          ? inOrder(
              combine(
                offsets,
                offsets.map(() => 1),
              ),
              rows,
            )
          : null,
      fixed,
      random,
      starts: oneFactor && random[0].columns.length <= ONE_FACTOR_SLOPES ? startsOf(random[0].sizes) : null,
      sample: {
        rows: selection.table.rows,
        used: rows.length,
        sites: random[0].labels.length,
        dropped: selection.dropped,
        droppedSites,
      },
      coding: { levels: Object.fromEntries(this.levels), constants: Object.fromEntries(this.source.constants) },
      referenceLevels: () =>
        [...this.variables.values()].flatMap((variable) => {
          if (!('codes' in variable)) return [];
          const { codes, levels } = categoriesAt(variable, rows);
          return { name: `${variable.name}=${levels[0]}`, values: Float64Array.from(codes, (code) => Number(code === 0)) };
        }),
    };
  }
}

function keptRows(keep: Uint8Array, count: number): Int32Array {
  const rows = new Int32Array(count);
  for (let row = 0, next = 0; row < keep.length; row++) if (keep[row]) rows[next++] = row;
  return rows;
}

export function openFormula(context: Context, settings: ModelSettings, text: string): ModelReader {
  return new FormulaReader(context, settings, readFormula(text));
}
