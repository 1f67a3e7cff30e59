import { counted } from '../../errors';
import { formatFixed, formatFor, formatP, type NumberFormat } from '../../report/numbers';
import {
  added,
  count,
  estimateFields,
  type Field,
  interval,
  intervalHeading,
  label,
  number,
  type ReportTable,
  rangeField,
  siteFields,
  table,
  variable,
} from '../../report/table';
import type { Covariation } from './augmented/covariation';
import { WEIGHTING } from './effect';
import { CHIEF, type Leading, listed, type NamedEffect } from './leading';
import type { MediationResult } from './mediation';
import { effectLabel, effectNotes } from './terms';

type Options = MediationResult['options'];

export const twoPlaces: NumberFormat = (value) => formatFixed(value, 2);

function nameField<Row extends { name: string }>(options: Options): Field<Row> {
  return label<Row>(
    'effect',
    'Effect',
    (row) => row.name,
    (row) => effectLabel(row.name, options),
  );
}

function effectsTable({ options, bootstrap }: MediationResult, { effects, named, augmented, formatOf }: Leading): ReportTable {
  const [format, drawn] = [{ of: formatOf }, bootstrap.requested > 0];
  const firstUnit = [options.mediatorKind].flat()[0] === 'continuous' ? "in the mediator's own" : 'a difference in proportions';
  const notes = [
    ...effectNotes(options),
    `Effects are in units of "${options.outcome}"${named.onMediator ? `, except the first, ${firstUnit}` : ''}. An effect size is in SDs of the control group.`,
    drawn && `The bootstrap resampled whole sites ${counted(bootstrap.requested - bootstrap.failed, 'time')}.`,
  ];
  return table({ name: 'effects', title: 'Average effects', notes }, effects, [
    nameField(options),
    ...estimateFields<NamedEffect>((row) => row, options.level, format),
    number(
      'effectSize',
      'Effect size',
      (row) => row.effectSize,
      (value) => formatFixed(value, 3),
    ),
    number('bootstrapSe', null, (row) => row.bootstrap?.se ?? null),
    interval(
      'bootstrap',
      drawn ? `Bootstrap ${intervalHeading(options.level)}` : null,
      (row) => row.bootstrap?.interval ?? null,
      format,
    ),
    added(label('estimator', null, () => (augmented ? 'augmented' : 'weighting'))),
  ]);
}

function permutationNote({ permutations }: MediationResult): string | false {
  const shuffles = permutations.requested - permutations.failed;
  return (
    shuffles > 0 &&
    `The test of variation is by ${counted(shuffles, 'permutation')}. It often finds variation that is not there when the mediator differs between sites.`
  );
}

function variationTable(result: MediationResult, { effects, augmented, formatOf }: Leading): ReportTable {
  const { options } = result;
  const format = { of: formatOf };
  const notes = [
    "The plausible range holds 95% of sites' true effects, if those are normal and the SD is as estimated.",
    augmented ? 'The p-value tests whether sites differ at all.' : permutationNote(result),
  ];
  return table({ name: 'variation', title: 'Variation between sites', notes }, effects, [
    nameField(options),
    number('variance', null, (row) => row.variance),
    number('sd', 'SD', (row) => row.sd, format),
    added(interval('sd', augmented && intervalHeading(options.level), (row) => row.sdInterval ?? null, format)),
    rangeField(format),
    number('q', null, (row) => row.q),
    number('variancePValue', augmented || permutationNote(result) ? 'p-value' : null, (row) => row.variancePValue, formatP),
  ]);
}

function comparisonsTable(
  { level }: Options,
  { shareMediated, directLessIndirect }: MediationResult['augmented'],
  format: NumberFormat,
): ReportTable {
  const rows = [
    { name: 'shareMediated', value: shareMediated },
    { name: 'directLessIndirect', value: directLessIndirect },
  ];
  return table({ name: 'comparisons', title: 'The direct and indirect effects compared', place: 'data' }, rows, [
    label('quantity', null, (row) => row.name),
    ...estimateFields<(typeof rows)[number]>((row) => row.value, level, format),
  ]);
}

function sitesTable(name: string, title: string, options: Options, sites: MediationResult['sites']): ReportTable {
  const format = formatFor(sites.map(({ effects }) => effects.indirect.se));
  const notes = ['These are not shrunken, so they are more spread out than the true effects.'];
  return table({ name, title, place: name === 'sites' ? 'appendix' : 'data', notes }, sites, [
    ...siteFields(),
    ...Object.keys(sites[0].effects).flatMap((effect) =>
      estimateFields<(typeof sites)[number]>((row) => row.effects[effect], options.level, format, {
        prefix: effect,
        heading: effectLabel(effect, options),
        show: effect === 'total' ? ['estimate'] : CHIEF.includes(effect) ? ['estimate', 'interval'] : [],
      }),
    ),
  ]);
}

function weightedPairs({ correlations, covariances }: MediationResult): Covariation[] {
  const names = Object.keys(correlations);
  return names.flatMap((first, k) =>
    names.slice(k + 1).map((second) => ({
      first,
      second,
      covariance: covariances[first][second],
      correlation: correlations[first][second],
      interval: null,
    })),
  );
}

function correlationsTable(name: string, title: string, pairs: Covariation[]): ReportTable {
  return table({ name, title, place: 'data' }, pairs, [
    label('first', null, (row) => row.first),
    label('second', null, (row) => row.second),
    number('covariance', null, (row) => row.covariance),
    number('correlation', null, (row) => row.correlation),
    interval('', null, (row) => row.interval),
  ]);
}

function subgroupTables(options: Options, { subgroups, subgroupTests, format }: Leading): ReportTable[] {
  const rows = CHIEF.flatMap((name) => subgroups.map((group) => ({ ...group, name })));
  const all = subgroups.flatMap((group) => Object.keys(group.effects).map((name) => ({ ...group, name })));
  const fields = (): Field<(typeof rows)[number]>[] => [
    nameField(options),
    label('variable', null, (row) => row.variable),
    label('level', null, (row) => row.level),
    variable(null, 'Subgroup', (row) => `${row.variable}=${row.level}`),
    count('people', 'People', (row) => row.people),
    count('sites', 'Sites', (row) => row.sites),
    ...estimateFields<(typeof rows)[number]>((row) => row.effects[row.name], options.level, format, {
      show: ['estimate', 'interval'],
    }),
    ...estimateFields<(typeof rows)[number]>((row) => row.gaps[row.name], options.level, format, {
      prefix: 'gap',
      heading: 'Gap',
      show: ['estimate', 'pValue'],
    }),
  ];
  const notes = [
    "A gap is a subgroup's effect less that of its variable's first subgroup. Its p-value is not adjusted for the number of gaps.",
  ];
  return [
    table({ name: 'subgroups', title: 'Effects in subgroups', notes, spare: ['People', 'Sites'] }, rows, fields()),
    table({ name: 'subgroup-effects', title: 'Every effect in subgroups', place: 'data' }, all, fields()),
    table({ name: 'subgroup-tests', title: 'Whether subgroups differ', place: 'data' }, subgroupTests, [
      label('variable', null, (row) => row.variable),
      label('effect', null, (row) => row.effect),
      number('pValue', null, (row) => row.pValue),
    ]),
  ];
}

function weightingTables(result: MediationResult, { formatOf }: Leading): ReportTable[] {
  const { options, bootstrap } = result;
  const format = { of: formatOf };
  const notes = ['These are for comparison with published work. The SDs can be far too large.', permutationNote(result)];
  return [
    table({ name: WEIGHTING, title: 'Effects by weighting alone', place: 'appendix', notes }, listed(result.effects), [
      nameField(options),
      ...estimateFields<NamedEffect>((row) => row, options.level, format, { show: ['estimate', 'se', 'interval'] }),
      number('effectSize', null, (row) => row.effectSize),
      number('bootstrapSe', null, (row) => row.bootstrap?.se ?? null),
      interval(
        'bootstrap',
        bootstrap.requested > 0 ? 'Bootstrap interval' : null,
        (row) => row.bootstrap?.interval ?? null,
        format,
      ),
      number('variance', null, (row) => row.variance),
      number('sd', 'SD between sites', (row) => row.sd, format),
      number('q', null, (row) => row.q),
      number('variancePValue', permutationNote(result) ? 'Test of variation' : null, (row) => row.variancePValue, formatP),
    ]),
    sitesTable('weighting-sites', 'Effects at each site, by weighting alone', options, result.sites),
    correlationsTable('weighting-correlations', 'How effects go together, by weighting alone', weightedPairs(result)),
  ];
}

function weightsTable({ weights }: MediationResult): ReportTable {
  const note =
    'Y(1, M(0)) is the outcome if treated (1), with the mediator as under control (0). Weights average 1 in each site. An effective size far below the number of people means that a few of them dominate.';
  return table({ name: 'weights', title: 'Weights', notes: [note] }, weights, [
    label('estimand', 'For the mean of', (row) => row.estimand),
    label('arm', 'Arm', (row) => row.arm),
    count('people', 'People', (row) => row.people),
    count('effectiveSize', 'Effective size', (row) => row.effectiveSize),
    number('sd', 'SD', (row) => row.sd, twoPlaces),
    number('min', 'Smallest', (row) => row.min, twoPlaces),
    number('median', 'Median', (row) => row.median, twoPlaces),
    number('max', 'Largest', (row) => row.max, twoPlaces),
  ]);
}

function modelsTable({ models }: MediationResult): ReportTable {
  const coefficients = models.flatMap((model) =>
    [
      ...Object.entries(model.coefficients),
      ...model.randomEffects.map((name, k): [string, number] => [`site variance of ${name}`, model.randomCovariance[k][k]]),
      ...(model.residualSd ? [['residual SD', model.residualSd] as const] : []),
    ].map(([term, value]) => ({ ...model, term, value })),
  );
  return table({ name: 'models', title: 'Propensity models', place: 'data' }, coefficients, [
    label('model', null, (row) => row.model),
    label('variable', null, (row) => row.variable),
    label('arm', null, (row) => row.arm),
    label('term', null, (row) => row.term),
    number('estimate', null, (row) => row.value),
  ]);
}

export function mediationTables(result: MediationResult, lead: Leading): ReportTable[] {
  const { options } = result;
  const { augmented, sites, format } = lead;
  return [
    effectsTable(result, lead),
    variationTable(result, lead),
    weightsTable(result),
    sitesTable('sites', 'Effects at each site', options, sites),
    correlationsTable('correlations', 'How effects go together between sites', augmented?.covariation ?? weightedPairs(result)),
    modelsTable(result),
    ...(augmented
      ? [comparisonsTable(options, augmented, format), ...subgroupTables(options, lead), ...weightingTables(result, lead)]
      : []),
  ];
}
