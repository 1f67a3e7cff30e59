import { formatCount, formatPercent, type NumberFormat } from '../../report/numbers';
import {
  added,
  type Field,
  type Format,
  interval,
  intervalHeading,
  label,
  number,
  type ReportTable,
  table,
} from '../../report/table';
import type { Loss } from './attrition';
import type { Comparison } from './comparisons';
import type { EvaluationResult } from './evaluation';

type Row = EvaluationResult['attrition'][number];
type Named = <Own extends Comparison>() => Field<Own>[];

const percent: NumberFormat = (share) => formatPercent(share, 1);

const both = (
  column: string,
  heading: string | null,
  counts: (row: Row) => { control: number; treated: number } | undefined,
): Field<Row> => ({
  columns: [`${column}Treated`, `${column}Control`],
  values: (row) => [counts(row)?.treated ?? null, counts(row)?.control ?? null],
  heading,
  align: 'right',
  text: (row) => `${formatCount(counts(row)?.treated ?? null)} / ${formatCount(counts(row)?.control ?? null)}`,
});

function lossFields<Own extends Loss>(): Field<Own>[] {
  return [
    number('overall', 'Overall', (row) => row.overall, percent),
    number('differential', 'Gap', (row) => row.differential, percent),
    label('cautious', 'Cautious', (row) => row.cautious),
    label('optimistic', 'Optimistic', (row) => row.optimistic),
  ];
}

function clusterTable({ attrition }: EvaluationResult, named: Named): ReportTable[] {
  const kinds = { whole: 'Whole clusters', within: 'People in the clusters that remain' };
  const rows = attrition.flatMap(({ outcome, arm, clusters }) =>
    (['whole', 'within'] as const).flatMap((kind) => (clusters?.[kind] ? { outcome, arm, kind, ...clusters[kind] } : [])),
  );
  if (rows.length === 0) return [];
  return [
    table(
      {
        name: 'cluster-attrition',
        title: 'Attrition of clusters, and within them',
        notes: [
          'A cluster is lost if nobody in it has the outcome. If either loss is high, so is attrition in the table of attrition.',
        ],
        marked: (row) => row.cautious === 'high',
      },
      rows,
      [
        ...named<(typeof rows)[number]>(),
        label(
          'loss',
          'Loss of',
          (row) => row.kind,
          (row) => kinds[row.kind],
        ),
        ...lossFields<(typeof rows)[number]>(),
      ],
    ),
  ];
}

/** Results stored by version 1.1 have no interval for the bounds, and no levels for clusters. */
export function attritionTables(result: EvaluationResult, named: Named, format: Format<Comparison>): ReportTable[] {
  const { attrition, options } = result;
  const hasInterval = attrition.some(({ leeInterval, overall }) => leeInterval && overall > 0);
  const ifLost = (field: Field<Row>): Field<Row> => ({
    ...field,
    text: (row) => (row.overall > 0 ? field.text(row) : 'none lost'),
  });
  return [
    table(
      {
        name: 'attrition',
        title: 'Attrition',
        notes: [
          "Counts are treated / control. Attrition is low or high by the What Works Clearinghouse's cautious and optimistic boundaries (handbook 4.1); this is no rating of the study.",
          `Lee's bounds are the least and the most that the unadjusted impact could be for people who would respond in either arm, not for everyone randomized. They allow for no sampling error${hasInterval ? '; the interval for that impact does' : ''}.`,
        ],
        marked: (row) => row.cautious === 'high',
      },
      attrition,
      [
        ...named<Row>(),
        both('randomized', null, (row) => row.randomized),
        both('missing', 'No outcome', (row) => row.missing),
        both('imputed', attrition.some(({ imputed }) => imputed) ? 'Imputed' : null, (row) => row.imputed ?? undefined),
        both('analysed', 'Analysed', (row) => row.analysed),
        both('clusters', null, (row) => row.clusters?.randomized),
        both('clustersLost', options.cluster === null ? null : 'Clusters lost', (row) => row.clusters?.missing),
        ...lossFields<Row>(),
        ifLost(interval('lee', 'Lee bounds', (row) => row.leeBounds, format)),
        added(
          ifLost(
            interval(
              'leeInterval',
              hasInterval ? intervalHeading(options.level) : null,
              (row) => row.leeInterval ?? null,
              format,
            ),
          ),
        ),
        added(number('opposedGapsPValue', null, (row) => row.opposedGapsPValue ?? null)),
      ],
    ),
    ...clusterTable(result, named),
  ];
}
