// Whether the arms were alike before the program, among the people behind one impact.
import { categoriesOf } from '../../data/columns';
import type { Predictor } from '../../data/covariates';
import { hasMissing, type Selection } from '../../data/sample';
import { dot, pick, sum, tabulate } from '../../math/arrays';
import { multiplied } from '../../math/columns';
import { armAverages } from '../../models/contrasts';
import type { AverageImpact } from '../impacts/average';
import { coxIndex, hedgesFactor } from '../impacts/effect-size';
import type { Setup } from '../impacts/setup';
import type { Settings } from './options';

export interface BaselineGap {
  /** A column, or one level of it. */
  covariate: string;
  /** Among people who have a value, with sites weighted as in the impact. */
  control: number;
  treated: number;
  missing: number;
  /** The gap that is judged: the Cox index if there is one, and otherwise Hedges' g. */
  effectSize: number | null;
  /** Null if the column is constant within arms. */
  hedgesG: number | null;
  /** For a column with two values, both of which are in each arm. */
  coxIndex: number | null;
  /** The larger of the Clearinghouse's two marks that `effectSize` passes, if any. */
  beyond: 0.05 | 0.25 | null;
}

export function markOf(effectSize: number | null): BaselineGap['beyond'] {
  return Math.abs(effectSize ?? 0) > 0.25 ? 0.25 : Math.abs(effectSize ?? 0) > 0.05 ? 0.05 : null;
}

/** Strata in which an arm has no value are left out. Null if all are. */
function meansOf(
  { comparison, stratumShares }: AverageImpact,
  values: Float64Array,
): { control: number; treated: number } | null {
  if (!hasMissing(values)) return armAverages(comparison, stratumShares, values);
  const totals = comparison.armMeans(values.map((value) => value || 0));
  const present = comparison.armMeans(values.map((value) => Number(!Number.isNaN(value))));
  const shares = multiplied(present[0], present[1]).map((both, s) => (both > 1e-12 ? stratumShares[s] : 0));
  const [control, treated] = totals.map(
    (arm, k) =>
      dot(
        shares,
        arm.map((total, s) => (shares[s] > 0 ? total / present[k][s] : 0)),
      ) / sum(shares),
  );
  return sum(shares) > 0 ? { control, treated } : null;
}

/** However the two values are coded. A share that is 0 or 1 but for rounding has no log odds. */
function coxGap(present: Float64Array, means: { control: number; treated: number }): number | null {
  const other = present.find((value) => value !== present[0]);
  if (other === undefined || present.some((value) => value !== present[0] && value !== other)) return null;
  const [low, high] = [Math.min(present[0], other), Math.max(present[0], other)];
  const [control, treated] = [means.control, means.treated].map((mean) => (mean - low) / (high - low));
  return Math.min(control, treated, 1 - control, 1 - treated) > 1e-10 ? coxIndex({ control, treated }) : null;
}

/** The shares at each level of a column whose numbers are only codes: those of a subgroup, or two with labels. Null for any other. */
function codedShares(selection: Selection, name: string, rows: Int32Array, { subgroups, numeric }: Settings): Predictor[] | null {
  const column = selection.column(name, 'baseline');
  if (column.type !== 'number' || numeric.includes(name) || !(subgroups.includes(name) || column.labels.length > 1)) return null;
  const { codes, levels } = categoriesOf(column);
  const labelled = levels.length === 2 && levels.every((level) => column.labels.some(({ label }) => label === level));
  if (!labelled && (!subgroups.includes(name) || levels.join() === '0,1')) return null;
  return levels
    .map((level, code) => ({
      name: `${name}=${level}`,
      values: tabulate(rows.length, (i) => (codes[rows[i]] < 0 ? Number.NaN : Number(codes[rows[i]] === code))),
    }))
    .slice(Number(levels.length === 2));
}

export function baselineGaps(
  selection: Selection,
  { whole, people, covariates }: Setup,
  fit: AverageImpact,
  settings: Settings,
): BaselineGap[] {
  // The arms are compared within sites and blocks, and so cannot differ in those.
  const subgroups = settings.subgroups.filter((name) => name !== settings.site && name !== settings.blocks);
  const terms = [...settings.covariates, ...settings.baseline, ...subgroups];
  covariates.declare([...settings.baseline, ...subgroups], 'baseline');
  const columnsOf = (term: string): Predictor[] => {
    const shares = covariates.factorsOf(term).length === 1 && codedShares(selection, term, whole.rows, settings);
    if (shares) return shares;
    const columns = covariates.withGaps([term], whole.rows);
    // A category's first level is shown unless it only mirrors a second.
    return columns.length > 1 ? [...covariates.referenceLevels([term], whole.rows), ...columns] : columns;
  };
  return [...new Set(terms)].flatMap(columnsOf).flatMap(({ name, values: all }) => {
    const values = people.positions ? pick(all, people.positions) : all;
    const means = meansOf(fit, values);
    if (!means) return [];
    const present = hasMissing(values) ? values.filter((value) => !Number.isNaN(value)) : values;
    const factor = hedgesFactor(values, fit.comparison.treated);
    const hedgesG = factor && factor * (means.treated - means.control);
    const cox = coxGap(present, means);
    const effectSize = cox ?? hedgesG;
    return [
      {
        covariate: name,
        ...means,
        missing: values.length - present.length,
        effectSize,
        hedgesG,
        coxIndex: cox,
        beyond: markOf(effectSize),
      },
    ];
  });
}
