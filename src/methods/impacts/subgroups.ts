// Each value of a column analysed alone, on the sites that have enough of it, and the differences between them.
import { subTrial } from '../../data/sub-trial';
import { counted, MultisiteError, type Warning } from '../../errors';
import type { Contrast } from '../../models/contrasts';
import { type Estimate, estimator } from '../../models/estimate';
import type { SiteAverage } from '../../models/pooling';
import { compareLevels, type LevelAverage, warnOfDifferentSites } from '../../models/subgroups';
import { type People, type Setup, somePeople } from './setup';

export interface SubgroupRow<Average = Estimate> {
  variable: string;
  level: string;
  /** Those analysed. */
  people: number;
  sites: number;
  /** Null if too few sites have the level in both arms. */
  average: Average | null;
  /** The average less that of the first level that has one. */
  gap: Estimate | null;
}

/** The test that every level of a variable has the same average. */
export interface SubgroupTest {
  variable: string;
  pValue: number | null;
}

export interface LevelFit<Average> extends SiteAverage {
  units: Contrast['units'];
  /** What to report, if not the t interval. */
  reported?: Average;
}

function keyedTerms(
  { whole }: Setup,
  { trial, positions }: People,
  { units, terms, variance }: LevelFit<unknown>,
  level: string,
): LevelAverage['terms'] {
  if (units === 'people') return new Map([[level, Math.sqrt(variance)]]);
  if (units === 'sites') return new Map(trial.labels.map((label, site) => [label, terms[site]]));
  const keyed: LevelAverage['terms'] = new Map();
  trial.clusters?.codes.forEach((cluster, i) => {
    keyed.set(whole.clusters?.codes[positions?.[i] ?? i] ?? 0, terms[cluster]);
  });
  return keyed;
}

/** Pooled over imputed copies, the test of two levels is still that of their gap. */
export function reconcileSubgroups({
  subgroups,
  subgroupTests,
}: {
  subgroups: SubgroupRow<unknown>[];
  subgroupTests: SubgroupTest[];
}): void {
  for (const test of subgroupTests) {
    const gaps = subgroups.flatMap(({ variable, gap }) => (variable === test.variable && gap ? [gap] : []));
    if (gaps.length === 1) test.pValue = gaps[0].pValue;
  }
}

export async function analyseSubgroups<Average = Estimate>(
  setup: Setup,
  { minPerArm, level: confidence }: { minPerArm: number; level: number },
  fitLevel: (people: People) => LevelFit<Average> | Promise<LevelFit<Average>>,
  warnings: Warning[],
): Promise<{ subgroups: SubgroupRow<Average>[]; subgroupTests: SubgroupTest[] }> {
  const { people } = setup;
  const { rows } = people.trial;
  const subgroups: SubgroupRow<Average>[] = [];
  const subgroupTests: SubgroupTest[] = [];
  for (const { variable, codes, levels } of setup.subgroups) {
    const estimated: (LevelAverage & { row: SubgroupRow<Average>; labels: string[] })[] = [];
    let thin = 0;
    for (const [code, level] of levels.entries()) {
      const members = rows.filter((row) => codes[row] === code).length;
      if (members === 0) continue;
      const row: SubgroupRow<Average> = { variable, level, people: 0, sites: 0, average: null, gap: null };
      subgroups.push(row);
      try {
        const part = subTrial(people.trial, (position) => codes[rows[position]] === code, minPerArm);
        if (!part) throw new MultisiteError('NOT_IDENTIFIED', 'No site has enough of it in both arms.');
        const own = somePeople(people, part);
        const found = await fitLevel(own);
        row.average = found.reported ?? (estimator(confidence, found.degrees)(found.estimate, found.variance) as Average);
        [row.people, row.sites] = [part.positions.length, part.trial.labels.length];
        estimated.push({ ...found, terms: keyedTerms(setup, own, found, level), row, labels: part.trial.labels });
        if (Number.isNaN(found.variance)) {
          const message = `The subgroup "${variable}=${level}" rests on a single ${own.trial.clusters ? 'cluster' : 'person'} in an arm, so it has no interval, and is in no test.`;
          warnings.push({ code: 'NO_STANDARD_ERROR', message });
        }
        thin += members - row.people;
      } catch (error) {
        if (!(error instanceof MultisiteError) || (error.code !== 'NOT_IDENTIFIED' && error.code !== 'NO_CONVERGENCE'))
          throw error;
        warnings.push({
          code: 'SUBGROUP_NOT_ESTIMATED',
          message: `The subgroup "${variable}=${level}" has no estimate. ${error.message}`,
        });
      }
    }
    const { gaps, pValue } = compareLevels(estimated, confidence);
    for (const [k, { row }] of estimated.entries()) row.gap = gaps[k];
    subgroupTests.push({ variable, pValue });
    warnOfDifferentSites(
      variable,
      estimated.map(({ labels }) => labels),
      warnings,
    );
    const unknown = rows.filter((row) => codes[row] < 0).length;
    const left = [
      ...(unknown > 0 ? [`${counted(unknown, 'person', 'people')} with no value`] : []),
      ...(thin > 0 ? [`${counted(thin, 'person', 'people')} in sites or blocks with too few like them in an arm`] : []),
    ];
    if (left.length > 0)
      warnings.push({
        code: 'SUBGROUP_ROWS_DROPPED',
        message: `The subgroups by "${variable}" leave out ${left.join(', and ')}.`,
      });
  }
  return { subgroups, subgroupTests };
}
