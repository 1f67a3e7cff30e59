import { MultisiteError, type Warning } from '../errors';
import { indices } from '../math/arrays';
import { codingOptions, trialOptions } from '../options/common';
import { column } from '../options/kinds';
import { badOption, type Given, optional, resolveOptions } from '../options/option';
import { levelCounts } from './column/rows';
import { binaryOf, categoriesOf, doubtsAbout, findColumn, isCategorical } from './columns';
import { isNamedAsGroup } from './meaning/clues';
import { previewWarnings } from './meaning/previews';
import { repeatedPeopleWarnings } from './meaning/repeated-people';
import type { Column, Table } from './table';
import { type Data, toTable } from './to-table';
import type { SiteCounts } from './trial';

export const describeOptions = {
  site: optional(column, trialOptions.site.help),
  treatment: optional(column, trialOptions.treatment.help),
  treatedValue: codingOptions.treatedValue,
  id: codingOptions.id,
};

export type DescribeOptions = Given<typeof describeOptions>;

export interface ColumnSummary {
  name: string;
  /** The file's variable label or question, if it has one. */
  label: string | null;
  /** `labelled` is a number with value labels. */
  type: 'number' | 'labelled' | 'text';
  missing: number;
  /** Null for text, and for a column with no values. */
  min: number | null;
  mean: number | null;
  max: number | null;
  /** The commonest values, unless the column is a number with many. */
  values: { value: string; rows: number }[];
  distinct: number;
  /** What would stop an analysis from using the column as a covariate. */
  problem: string | null;
}

export interface Description {
  rows: number;
  columns: ColumnSummary[];
  /** Empty unless `site` and `treatment` are given. `unassigned` rows have no treatment value. */
  sites: (SiteCounts & { unassigned: number })[];
  warnings: Warning[];
}

const VALUES_LISTED = 10;

function problemOf(column: Column): string | null {
  if (column.problem) return column.problem.message;
  try {
    isCategorical(column, 'covariates');
    return null;
  } catch (error) {
    if (error instanceof MultisiteError) return error.message.replace(' (option "covariates")', '');
    throw error;
  }
}

function commonest(column: Column): Pick<ColumnSummary, 'values' | 'distinct'> {
  const { codes, levels } = categoriesOf(column);
  const counts = levelCounts(codes, levels.length);
  const values = levels.map((value, k) => ({ value, rows: counts[k] }));
  if (levels.length > VALUES_LISTED) values.sort((a, b) => b.rows - a.rows);
  return { values: values.slice(0, VALUES_LISTED), distinct: levels.length };
}

function summarise(column: Column): ColumnSummary {
  const common = { name: column.name, label: column.label ?? null, min: null, mean: null, max: null, problem: problemOf(column) };
  if (column.type === 'text') {
    return { ...common, type: 'text', missing: column.codes.filter((code) => code < 0).length, ...commonest(column) };
  }
  const present = column.values.filter((value) => !Number.isNaN(value)).sort();
  const distinct = present.filter((value, k) => k === 0 || value !== present[k - 1]).length;
  const labelled = column.labels.length > 0;
  const plain = (value: number | undefined): number | null => (Number.isFinite(value) ? (value as number) + 0 : null);
  return {
    ...common,
    type: labelled ? 'labelled' : 'number',
    missing: column.values.length - present.length,
    min: plain(present[0]),
    mean: plain(present.reduce((total, value) => total + value, 0) / present.length),
    max: plain(present.at(-1)),
    ...(distinct <= (labelled ? 1000 : VALUES_LISTED) ? commonest(column) : { values: [], distinct }),
  };
}

function armSizes(table: Table, site: string, treated: Float64Array): Description['sites'] {
  const { codes, levels } = categoriesOf(findColumn(table, site, 'site'));
  const sites = levels.map((label) => ({ site: label, control: 0, treated: 0, unassigned: 0 }));
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] >= 0) sites[codes[row]][treated[row] === 1 ? 'treated' : treated[row] === 0 ? 'control' : 'unassigned']++;
  }
  return sites;
}

function rowWarnings(table: Table, options: Record<'site' | 'treatment' | 'id', string | null>): Warning[] {
  const [site, arm, id] = (['site', 'treatment', 'id'] as const).map((option) => {
    const name = options[option];
    return name === null ? null : findColumn(table, name, option);
  });
  const usable = table.columns.filter(({ problem }) => !problem);
  const groups = site ? [site] : usable.filter(isNamedAsGroup);
  const taken = [...groups, ...(arm ? [arm] : [])];
  const measures = usable.filter((each) => !taken.includes(each));
  return [
    ...previewWarnings(table, new Uint8Array(table.rows).fill(1)),
    ...repeatedPeopleWarnings({ table, rows: indices(table.rows), id, groups, cluster: null, arm, measures, taken }),
  ];
}

/** What a table holds, as an analysis would see it: each column's type and missing values, and each site's arms. */
export function describe(data: Data, options: DescribeOptions = {}): Description {
  const { site, treatment, treatedValue, id } = resolveOptions('describe', describeOptions, options);
  if ((site === null) !== (treatment === null)) {
    throw badOption(site === null ? 'site' : 'treatment', 'Arm sizes need both the "site" option and the "treatment" option.');
  }
  const table = toTable(data);
  const treated =
    treatment && binaryOf(findColumn(table, treatment, 'treatment'), 'treatment', 'treatedValue', treatedValue ?? undefined);
  const sites = site && findColumn(table, site, 'site');
  const notes = (each: Column): Warning[] => [...each.warnings, ...doubtsAbout(each, each === sites ? 'site' : 'covariates')];
  return {
    rows: table.rows,
    columns: table.columns.map(summarise),
    sites: site && treated ? armSizes(table, site, treated) : [],
    warnings: [...table.warnings, ...rowWarnings(table, { site, treatment, id }), ...table.columns.flatMap(notes)].map(
      (warning) => ({ ...warning }),
    ),
  };
}
