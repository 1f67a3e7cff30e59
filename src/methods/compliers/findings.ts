import type { OpenEstimate } from '../../models/estimate';
import type { Account } from '../../report/account';
import { formatFixed, formatFor, formatNumber, formatP, formatPercent, type NumberFormat } from '../../report/numbers';
import {
  estimateFields,
  interval,
  intervalHeading,
  label,
  number,
  type ReportTable,
  siteFields,
  table,
} from '../../report/table';
import { assignmentPhrase, capitalized, effectSentence, figures, spreadSentence } from '../../report/wording';
import {
  averagedOver,
  designAssumptions,
  designCitations,
  designSentence,
  estimatorSentences,
  SUBGROUP_NOTE,
  subgroupFields,
  subgroupSentences,
} from '../impacts/terms';
import type { ComplierEffectsResult, Compliers } from './compliers';

export const COMPLIER_METHOD =
  'The effect of taking part is the impact on the outcome divided by the impact on take-up (Raudenbush, Reardon and Nomi 2012). Its interval inverts the test that the first is that multiple of the second, so it stays valid when take-up is weak.';

export const COMPLIER_ASSUMPTIONS = [
  "Assignment changes a person's outcome only by changing whether, or how much, they take part. The data cannot test this.",
  'Nobody takes part less for being assigned to the program.',
];

export const COMPLIER_CITATION =
  'Raudenbush, S. W., Reardon, S. F. and Nomi, T. (2012). Statistical analysis for multisite trials using instrumental variables with random coefficients. Journal of Research on Educational Effectiveness, 5(3), 303-332.';

export function takeUpFormat({ dose }: Pick<Compliers, 'dose'>): NumberFormat {
  return dose ? formatNumber : (share) => formatPercent(share);
}

function tables(result: ComplierEffectsResult, format: NumberFormat): ReportTable[] {
  const { average, itt, pooled, options, sites, subgroupTests } = result;
  const { level } = options;
  const terms: (OpenEstimate<number | null> & { term: string; text: string })[] = [
    { term: 'average', text: result.dose ? `Of each unit of "${options.takeUp}"` : 'Of taking part', ...average },
    { term: 'itt', text: 'Of assignment', ...itt },
    ...(pooled ? [{ term: 'pooled', text: 'Two-stage least squares', ...pooled }] : []),
  ];
  const siteFormat = formatFor(sites.map((site) => site.itt.se));
  const notes = [
    'The two-stage figure has site effects, and assignment as its one instrument. It is about these sites, and weights them by their precision.',
  ];
  return [
    table({ name: 'effects', title: `Effect on "${options.outcome}"`, notes }, terms, [
      label(
        'term',
        'Effect',
        (row) => row.term,
        (row) => row.text,
      ),
      ...estimateFields<(typeof terms)[number]>((row) => row, level, format),
    ]),
    table<ComplierEffectsResult>(
      { name: 'take-up', title: `Take-up ("${options.takeUp}")` },
      [result],
      [
        number('control', 'Controls', (row) => row.takeUpMeans.control, takeUpFormat(result)),
        number('treated', 'Treated', (row) => row.takeUpMeans.treated, takeUpFormat(result)),
        ...estimateFields<ComplierEffectsResult>((row) => row.takeUp, level, formatFor([result.takeUp.se]), {
          heading: 'Impact',
          show: ['estimate', 'interval'],
        }),
        number(
          'firstStageF',
          'First-stage F',
          (row) => row.firstStageF,
          (value) => formatFixed(value, 1),
        ),
      ],
    ),
    table<ComplierEffectsResult>(
      { name: 'variation', title: 'Variation between sites', place: result.sd === null ? 'data' : 'main' },
      [result],
      [
        number('variance', null, (row) => row.variance),
        number('sd', 'SD of the effect', (row) => row.sd, format),
        interval('sd', intervalHeading(level), (row) => row.sdInterval, format),
        number('variancePValue', 'p-value', (row) => row.variancePValue, formatP),
      ],
    ),
    table(
      { name: 'subgroups', title: 'Effect in each subgroup', notes: [SUBGROUP_NOTE] },
      result.subgroups,
      subgroupFields(level, format, (row) => subgroupTests.find(({ variable }) => variable === row.variable)?.pValue ?? null),
    ),
    table(
      {
        name: 'sites',
        title: 'Each site',
        place: 'appendix',
        notes: ["A site's own effect is wild where assignment changed take-up little."],
      },
      sites,
      [
        ...siteFields(),
        number('takeUp', 'Impact on take-up', (row) => row.takeUp),
        ...estimateFields<(typeof sites)[number]>((row) => row.itt, level, siteFormat, {
          prefix: 'itt',
          heading: 'Impact on outcome',
          show: ['estimate'],
        }),
        ...estimateFields<(typeof sites)[number]>((row) => row.effect, level, siteFormat, {
          prefix: 'effect',
          heading: 'Effect',
          show: ['estimate', 'interval'],
        }),
      ],
    ),
  ];
}

export function describeComplierEffects(result: ComplierEffectsResult): Account {
  const { model, options, average, takeUpMeans, sample, dose } = result;
  const { outcome, takeUp, level } = options;
  const format = formatFor([result.itt.se]);
  const shown = takeUpFormat(result);
  return {
    title: `Effect of "${takeUp}" on "${outcome}", for those whom assignment moved`,
    summary: [
      `${dose ? `"${takeUp}" averaged` : 'Take-up was'} ${shown(takeUpMeans.treated)} among the treated and ${shown(takeUpMeans.control)} among controls.`,
      effectSentence(
        dose
          ? `Each unit of "${takeUp}" that assignment added`
          : 'For those who took part only because they were assigned to, doing so',
        `"${outcome}"`,
        average,
        level,
        format,
      ),
      result.sd !== null && spreadSentence('this effect', { ...result, range: null }, level, 0, format),
    ],
    findings: [
      `${capitalized(assignmentPhrase(result))}, whether or not it was taken up, has an impact of ${figures(result.itt, level, format)}. Both figures are averaged over ${averagedOver(model, options, sample.sites)}.`,
      'The effect says nothing of those who would take part in either arm, or in neither.',
      ...subgroupSentences('the effect', result.subgroupTests, level),
    ],
    tables: tables(result, format),
    methods: [designSentence(options, sample), ...estimatorSentences(model, options), COMPLIER_METHOD],
    assumptions: [
      ...designAssumptions(model, options, sample),
      ...COMPLIER_ASSUMPTIONS,
      dose && 'Each unit has the same effect; if not, the estimate averages over the units that assignment added.',
    ],
    citations: [COMPLIER_CITATION, ...designCitations(model, options)],
  };
}
