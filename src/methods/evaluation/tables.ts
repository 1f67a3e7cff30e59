import type { Estimate } from '../../models/estimate';
import { formatAmong, formatP, type NumberFormat } from '../../report/numbers';
import {
  added,
  count,
  estimateFields,
  type Field,
  interval,
  label,
  number,
  type ReportTable,
  siteFields,
  table,
  variable,
} from '../../report/table';
import { quoted } from '../../report/wording';
import { takeUpFormat } from '../compliers/findings';
import { inSds } from '../impacts/findings';
import { SUBGROUP_NOTE, subgroupFields } from '../impacts/terms';
import { attritionTables } from './attrition-tables';
import type { Comparison } from './comparisons';
import type { EvaluatedImpact, EvaluationResult } from './evaluation';

type Row<Key extends 'baseline' | 'compliers'> = EvaluationResult[Key][number];

export function hasSeveralArms({ impacts }: EvaluationResult): boolean {
  return impacts.some(({ arm }) => arm !== impacts[0].arm);
}

/** An outcome's decimals, in every table and sentence. */
export function formatOf({ impacts }: EvaluationResult, { outcome }: Comparison): NumberFormat {
  const errorsOf = (rows: typeof impacts): (number | null)[] => rows.map(({ average }) => average.se);
  return formatAmong(errorsOf(impacts.filter((each) => each.outcome === outcome)), errorsOf(impacts));
}

/** Results stored by version 1.1 judged every gap by Hedges' g. */
export function usesCoxIndex({ baseline }: EvaluationResult): boolean {
  return baseline.some(({ coxIndex, hedgesG }) => coxIndex !== null && hedgesG !== undefined);
}

function isSame(first: Comparison, second: Comparison): boolean {
  return first.outcome === second.outcome && first.arm === second.arm;
}

/** The baseline rows of each distinct analysed sample, with the comparisons that share it. */
export function baselineSamples({
  impacts,
  baseline,
}: EvaluationResult): { comparisons: Comparison[]; rows: Row<'baseline'>[] }[] {
  const samples = new Map<string, { comparisons: Comparison[]; rows: Row<'baseline'>[] }>();
  for (const impact of impacts) {
    const rows = baseline.filter((row) => isSame(row, impact));
    const key = JSON.stringify([impact.arm, rows.map(({ control, treated }) => [control, treated])]);
    samples.set(key, { comparisons: [...(samples.get(key)?.comparisons ?? []), impact], rows: samples.get(key)?.rows ?? rows });
  }
  return [...samples.values()].filter(({ rows }) => rows.length > 0);
}

export function evaluationTables(result: EvaluationResult): ReportTable[] {
  const { impacts, options } = result;
  const { level } = options;
  const format = { of: (row: Comparison) => formatOf(result, row) };
  const several = impacts.length > 1;
  const named = <Own extends Comparison>(): Field<Own>[] => [
    variable('outcome', 'Outcome', (row) => row.outcome),
    label('arm', hasSeveralArms(result) ? 'Arm' : null, (row) => row.arm),
  ];
  const samples = baselineSamples(result);
  const baselineFields = (shown: boolean): Field<Row<'baseline'>>[] => {
    const sizeOf = (row: Row<'baseline'>): number =>
      Math.abs(row.treated - row.control) / Math.abs((row.hedgesG ?? row.effectSize) || 1) / 5 || row.control;
    const sizes = result.baseline.map(sizeOf);
    const own = { of: (row: Row<'baseline'>) => formatAmong([sizeOf(row)], sizes) };
    return [
      variable('covariate', 'Characteristic', (row) => row.covariate),
      number('treated', 'Treated', (row) => row.treated, own),
      number('control', 'Control', (row) => row.control, own),
      count('missing', shown && result.baseline.some(({ missing }) => missing > 0) ? 'No value' : null, (row) => row.missing),
      number('effectSize', 'Gap, in SDs', (row) => row.effectSize, inSds),
      number('coxIndex', null, (row) => row.coxIndex),
      added(number('hedgesG', null, (row) => (row.hedgesG === undefined ? row.effectSize : row.hedgesG))),
      label(
        'beyond',
        result.baseline.some(({ beyond }) => beyond !== null) ? 'Mark' : null,
        (row) => row.beyond,
        (row) => (row.beyond === null ? '' : `over ${row.beyond}`),
      ),
    ];
  };
  const subgroups = impacts.flatMap(({ outcome, arm, subgroups: rows, subgroupTests }) =>
    rows.map((row) => ({ outcome, arm, ...row, test: subgroupTests.find((test) => test.variable === row.variable) })),
  );
  const sites = impacts.flatMap(({ outcome, arm, sites: rows }) => rows.map((row) => ({ outcome, arm, ...row })));
  const manyTests = impacts.flatMap(({ subgroupTests }) => subgroupTests).length > 1;
  return [
    table(
      {
        name: 'impacts',
        title: 'Impacts',
        notes: [
          `The treated mean is the controls' plus the impact. The effect size is Hedges' g.${several ? ` The adjusted p-value is Holm's, for all ${impacts.length} impacts.` : ''}`,
          impacts.some(({ coxIndex }) => coxIndex !== null) &&
            'For a yes-or-no outcome the means are proportions, and the Cox index is in the CSV.',
        ],
        spare: ['Treated mean', 'People'],
      },
      impacts,
      [
        ...named(),
        count('people', null, (row) => row.sample.respondents),
        number('treatedMean', 'Treated mean', (row) => row.means.treated, format),
        number('controlMean', 'Control mean', (row) => row.means.control, format),
        ...estimateFields<EvaluatedImpact>((row) => row.average, level, format, {
          heading: 'Impact',
          show: ['estimate', 'interval'],
        }),
        ...estimateFields<EvaluatedImpact>((row) => row.effectSize, level, inSds, {
          prefix: 'effectSize',
          heading: 'Effect size',
          show: ['estimate'],
        }),
        number('coxIndex', null, (row) => row.coxIndex),
        number(null, 'p-value', (row) => row.average.pValue, formatP),
        number('holm', several ? 'Adjusted p' : null, (row) => row.holm, formatP),
        number('benjaminiHochberg', null, (row) => row.benjaminiHochberg),
        number(
          'randomizationPValue',
          options.permutations > 0 ? 'Randomization p' : null,
          (row) => row.randomizationPValue,
          formatP,
        ),
      ],
    ),
    ...attritionTables(result, named, format),
    table({ name: 'baseline', title: 'Baseline gaps in every analysed sample', place: 'data' }, result.baseline, [
      ...named(),
      ...baselineFields(false),
    ]),
    ...samples.map(({ comparisons, rows }, k) => {
      const outcomes =
        comparisons.length === options.outcomes.length
          ? ''
          : ` for ${quoted(
              comparisons.map(({ outcome }) => outcome),
              4,
            )}`;
      const first = samples.findIndex((sample) => sample.comparisons[0].arm === comparisons[0].arm) === k;
      return table(
        {
          name: `baseline-${k + 1}`,
          title: `Baseline of the people analysed${outcomes}${hasSeveralArms(result) ? `, in the arm "${comparisons[0].arm}"` : ''}`,
          place: first ? 'main' : 'appendix',
          notes: [
            first &&
              `Sites are weighted as in the impact. A gap is Hedges' g${usesCoxIndex(result) ? ' or, for a characteristic with two values, the Cox index, which is large for a small gap in a rare one' : ''}. The Clearinghouse asks that one beyond 0.05 be adjusted for, and takes one beyond 0.25 for unlike arms.`,
          ],
          marked: (row) => row.beyond !== null,
        },
        rows,
        baselineFields(true),
      );
    }),
    table(
      {
        name: 'subgroups',
        title: 'Impacts by subgroup',
        notes: [
          SUBGROUP_NOTE,
          manyTests &&
            "The test's p-value is Holm's, adjusted for every outcome and subgroup variable; the intervals are not adjusted.",
        ],
      },
      subgroups,
      [
        ...named(),
        ...subgroupFields<(typeof subgroups)[number]>(
          level,
          format,
          (row) => row.test?.holm ?? null,
          manyTests ? 'Adjusted p' : undefined,
        ),
        number('unadjustedPValue', null, (row) => row.test?.pValue ?? null),
      ],
    ),
    table({ name: 'compliers', title: 'Effects of taking part' }, result.compliers, [
      ...named(),
      number('treatedTakeUp', 'Take-up, treated', (row) => row.takeUpMeans.treated, { of: takeUpFormat }),
      number('controlTakeUp', 'Take-up, control', (row) => row.takeUpMeans.control, { of: takeUpFormat }),
      ...estimateFields<Row<'compliers'>>((row) => row.average, level, format, {
        heading: 'Effect',
        show: ['estimate', 'interval', 'pValue'],
      }),
      number('firstStageF', null, (row) => row.firstStageF),
    ]),
    table(
      {
        name: 'variation',
        title: 'Variation between sites',
        notes: ['The impact in these sites makes no claim about others, and so usually has a shorter interval.'],
      },
      impacts.filter(({ sd }) => sd !== null),
      [
        ...named(),
        number('sd', 'SD of impacts', (row) => row.sd, format),
        interval('sd', 'Its interval', (row) => row.sdInterval, format),
        number('variancePValue', 'p-value', (row) => row.variancePValue, formatP),
        number('varianceHolm', several ? 'Adjusted p' : null, (row) => row.varianceHolm, formatP),
        ...estimateFields<EvaluatedImpact>((row): Estimate | null => row.inTheseSites, level, format, {
          prefix: 'inTheseSites',
          heading: 'Impact in these sites',
          show: ['estimate', 'interval'],
        }),
      ],
    ),
    table({ name: 'sites', title: 'Impact at each site', place: 'data' }, sites, [
      ...named(),
      ...siteFields(),
      ...(['raw', 'shrunken'] as const).flatMap((kind) =>
        estimateFields<(typeof sites)[number]>((row) => row[kind], level, format, { prefix: kind }),
      ),
    ]),
  ];
}
