// The combined table.
import type { AnalysisResult } from '../analyses/catalog';
import type { Estimate } from '../analyses/estimate';
import { benjaminiHochberg, holm } from './adjust';
import type { JobRecord } from './records';
import type { BatchSpec } from './spec';

export interface BatchRow extends Estimate<number | null> {
  /** An index into the batch's `jobs`. */
  job: number;
  effect: string;
  /** The p-values of one family are adjusted together. */
  family: string;
  /** How many p-values the family has. */
  tests: number;
  holm: number | null;
  benjaminiHochberg: number | null;
}

type Named = [effect: string, estimate: Estimate<number | null>];

/** What each analysis was run to find out. */
function effectsOf(result: AnalysisResult): Named[] {
  switch (result.analysis) {
    case 'impacts':
      return [
        ['average', result.average],
        ...Object.entries(result.moderators).map(([name, each]): Named => [`moderator ${name}`, each]),
      ];
    case 'effectiveness':
      return [['average', result.average]];
    case 'mediation':
      return Object.entries(result.effects);
    case 'principalEffects':
      return [
        ...Object.entries(result.effects),
        ...result.contrasts.map((each): Named => [`${each.first} minus ${each.second}`, each]),
      ];
    case 'ecometric':
      return [['recommended', result.estimates[result.recommended]]];
    case 'glmm':
    case 'lmm':
      return Object.entries(result.coefficients).filter(([name]) => name !== 'intercept');
    case 'balance':
    case 'sensitivity':
      return [];
  }
}

export function groupBy<Item>(items: readonly Item[], key: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = key(item);
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  return groups;
}

export function combine(records: JobRecord[], adjust: BatchSpec['adjust']): BatchRow[] {
  const rows = records.flatMap(({ job, result }, index) =>
    (result ? effectsOf(result) : []).map(([effect, { estimate, se, pValue, interval }]): BatchRow => {
      const kind = adjust === 'together' ? 'all effects' : `${job.analysis}: ${effect}`;
      const family = job.family === null ? kind : `${job.family}, ${kind}`;
      return { job: index, effect, estimate, se, pValue, interval, family, tests: 0, holm: null, benjaminiHochberg: null };
    }),
  );
  for (const family of groupBy(rows, (row) => row.family).values()) {
    const tested = family.filter((row) => row.pValue !== null);
    const pValues = tested.map((row) => row.pValue as number);
    const [strict, lenient] = [holm(pValues), benjaminiHochberg(pValues)];
    for (const row of family) row.tests = tested.length;
    for (const [k, row] of tested.entries()) Object.assign(row, { holm: strict[k], benjaminiHochberg: lenient[k] });
  }
  return rows;
}
