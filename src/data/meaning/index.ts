/** Checks that the rows and columns of an analysis mean what it took them to. They only ever warn. */
import type { Warning } from '../../errors';
import { indices } from '../../math/arrays';
import type { OptionTable } from '../../options/option';
import { categoriesOf } from '../column/categories';
import { expand } from '../column/rows';
import { columnsNamed } from '../named';
import { nestedIn } from '../nesting';
import { parseLevels, tidy } from '../read/spelling';
import type { Selection } from '../sample';
import type { Column } from '../table';
import { followsArmWarnings } from './follows-arm';
import { keyOf, someRows } from './keys';
import { misspeltArmWarnings } from './misspelt-arms';
import { otherUnitsWarnings } from './other-units';
import { previewWarnings } from './previews';
import { repeatedPeopleWarnings } from './repeated-people';

/** The options whose columns must precede assignment. */
const PRETREATMENT = ['covariates', 'candidateCovariates', 'interactWith', 'subgroups', 'add'];
/** A few columns are enough to tell rows apart. */
const MOST_COMPARED = 4;

/** NaN for words, which the analysis has already judged. */
function amountsOf(column: Column): Float64Array {
  return column.type === 'number' ? column.values : expand(column.codes, parseLevels(column.levels, column.decimal));
}

/** To be called once the analysis has chosen its rows. */
export function meaningWarnings(selection: Selection, optionTable: OptionTable, options: Record<string, unknown>): Warning[] {
  const { table, keep, comparisons } = selection;
  const previews = previewWarnings(table, keep);
  if (comparisons.size === 0) return previews;

  const byName = new Map(table.columns.filter(({ problem }) => !problem).map((column) => [tidy(column.name), column]));
  const named = (...wanted: string[]): Column[] => {
    const own = wanted.filter((name) => optionTable[name] && !optionTable[name].ignored).map((name) => [name, optionTable[name]]);
    const names = own.length > 0 ? columnsNamed(Object.fromEntries(own), options).map(tidy) : [];
    return names.flatMap((name) => byName.get(name) ?? []);
  };
  const [arm, site, blocks, cluster, weights, id] = ['treatment', 'site', 'blocks', 'cluster', 'weights', 'id'].map(
    (option) => named(option)[0] ?? null,
  );
  const groups = [site, blocks].filter((column) => column !== null);
  const outcomes = named('outcome', 'outcomes');
  const covariates = named(...PRETREATMENT).filter((column) => column !== arm && !groups.includes(column));
  const categorical = named('categorical', 'subgroups');
  const assigned = keyOf(arm);
  const rows = someRows(indices(table.rows), (row) => keep[row] === 1 && !Number.isNaN(assigned[row]));

  const measures = [...outcomes, ...covariates].slice(0, MOST_COMPARED);
  const taken = [arm, ...groups, ...outcomes, ...covariates, ...named('cluster', 'mediator', 'takeUp')];
  const sites = site ? categoriesOf(site) : { codes: new Int32Array(table.rows), levels: [''] };
  const design = {
    strata: blocks && covariates.length > 0 ? nestedIn(sites, categoriesOf(blocks)) : sites,
    clusters: cluster && covariates.length > 0 ? categoriesOf(cluster) : null,
    weights: weights && amountsOf(weights),
  };
  const amounts = [...outcomes, ...named('mediator'), ...covariates].filter((column) => site && !categorical.includes(column));
  return [
    ...previews,
    ...repeatedPeopleWarnings({ table, rows, id, groups, cluster, arm, measures, taken }),
    ...misspeltArmWarnings(arm, [...comparisons.keys(), ...[...comparisons.values()].map(({ control }) => control)]),
    ...[...comparisons.values()].flatMap(({ treated }) => followsArmWarnings({ ...design, treated }, covariates, categorical)),
    ...amounts.flatMap((column) => otherUnitsWarnings(column.name, amountsOf(column), sites, rows)),
  ];
}
