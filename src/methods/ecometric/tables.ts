import { counted } from '../../errors';
import type { OpenEstimate } from '../../models/estimate';
import type { Names } from '../../options/kinds';
import { formatFixed, formatFor, formatForAll, type NumberFormat } from '../../report/numbers';
import { count, estimateFields, label, number, type ReportTable, siteFields, table, variable } from '../../report/table';
import type { EcometricMediator, EcometricResult, EcometricSite } from './ecometric';
import { hasSeveral } from './leading';

/** One stored by version 1.0 lacks `estimates.latent`, `latent` and `mediators`, and recommends `adj2`. */
export type Result = EcometricResult<Names>;

type Method = keyof Result['estimates'];
type Row = OpenEstimate<number | null> & { method: Method; text: string };

export const METHODS: Record<Method, string> = {
  latent: 'Latent',
  naive: 'Naive',
  controlAdjusted: 'Control-adjusted',
  adj1: 'Adj1',
  adj2: 'Adj2',
  adj2a: 'Adj2a',
  adj3: 'Adj3',
  simex: 'SIMEX',
};

export function firstMediator({ options }: Result): string {
  return [options.mediator].flat()[0];
}

export function isUnbounded({ interval }: OpenEstimate<number | null>): boolean {
  return interval?.[0] === null;
}

/** The estimators that were run: the latent one, and then those of Judkins and Durham's Table 2. */
export function methodsOf({ estimates, recommended }: Result): Row[] {
  return (Object.keys(METHODS) as Method[])
    .filter((method) => method === recommended || typeof estimates[method]?.estimate === 'number')
    .map((method) => ({ method, text: METHODS[method], ...estimates[method] }));
}

/** For every slope, in text and tables. */
export function slopeFormat(result: Result): NumberFormat {
  const others = hasSeveral(result) ? result.mediators.map(({ latent }) => latent) : [];
  return formatForAll([...methodsOf(result), ...others].map(({ se }) => se));
}

function mediatorsTable(result: Result): ReportTable {
  return table(
    { name: 'mediators', title: "Change in a site's impact per unit of each feature, the others held fixed" },
    result.mediators,
    [
      variable('mediator', 'Feature', (row) => row.mediator),
      ...estimateFields<EcometricMediator>((row) => row.latent, result.options.level, slopeFormat(result)),
      number('icc', null, (row) => row.icc),
      number(
        'reliability',
        'Reliability',
        (row) => row.reliability,
        (value) => formatFixed(value, 2),
      ),
    ],
  );
}

export function ecometricTables(result: Result): ReportTable[] {
  const { options, recommended, sites } = result;
  const several = hasSeveral(result);
  const methods = methodsOf(result);
  const replicates = result.jackknife.requested - result.jackknife.failed;
  const jackknifed = ({ method }: Row): boolean => method === 'simex' || method in result.factors;
  const factorOf = ({ method }: Row): number | null => (result.factors as Partial<Record<Method, number>>)[method] ?? null;
  const correction = (row: Row): string =>
    row.method === 'latent'
      ? 'modelled'
      : row.method === 'simex'
        ? 'simulated'
        : jackknifed(row)
          ? `x ${formatFixed(factorOf(row), 3)}`
          : 'none';
  const adjusts = ({ method }: Row): boolean =>
    method === 'latent' ? Boolean(result.latent?.controlAdjusted) : method !== 'naive';
  const notes = [
    !several && `Report the ${METHODS[recommended]} row.`,
    recommended === 'latent' &&
      `Latent allows for noise in both the reports and the control means. The other rows are Judkins and Durham's${several ? ', and ignore the other features' : ''}; their intervals often miss when sites are small.`,
    'Naive and Control-adjusted are pulled toward zero by noise in the reports. Adj1 corrects for it at the average number of reports; Adj2, Adj2a and Adj3 also allow for unequal sites. SIMEX adds noise and extrapolates back to none.',
    replicates > 0
      ? `Those corrections' standard errors are from ${counted(replicates, 'jackknife replicate')}.`
      : 'No jackknife was run, so those corrections have no standard errors.',
  ];
  const meansFormat = (means: number[]): NumberFormat => formatFor(means.map((mean) => (mean - means[0]) / 4));
  const otherMeans = (result.mediators ?? [])
    .slice(1)
    .map(({ mediator }) =>
      number<EcometricSite>(
        `mean ${mediator}`,
        `Mean of "${mediator}"`,
        (row) => row.means[mediator],
        meansFormat(sites.map(({ means }) => means[mediator])),
      ),
    );
  const format = formatFor(sites.map(({ se }) => se));
  return [
    ...(several ? [mediatorsTable(result)] : []),
    table(
      {
        name: 'estimates',
        title: `Change in a site's impact per unit of "${firstMediator(result)}"`,
        place: several ? 'appendix' : 'main',
        notes,
        spare: ['p-value'],
        marked: (row) => row.method === recommended,
      },
      methods,
      [
        label(
          'method',
          'Method',
          (row) => row.method,
          (row) => row.text + (row.method === recommended ? ' (use this)' : ''),
        ),
        label('controlMeanInModel', 'Control mean in model', adjusts, (row) => (adjusts(row) ? 'yes' : 'no')),
        label('factor', 'Noise correction', factorOf, correction),
        ...estimateFields<Row>((row) => row, options.level, slopeFormat(result)),
        count('jackknifeReplicates', null, (row) => (jackknifed(row) ? replicates : null)),
        label('recommended', null, (row) => row.method === recommended),
      ],
    ),
    table(
      { name: 'measurement', title: 'How well the feature is measured', place: 'data' },
      [result],
      [
        number('icc', null, (row) => row.icc),
        number('reliability', null, (row) => row.reliability),
        number('variance', null, (row) => row.variance),
      ],
    ),
    table({ name: 'sites', title: 'Each site', place: 'appendix' }, sites, [
      ...siteFields(),
      number('impact', 'Impact', (row) => row.impact, format),
      number('se', 'Standard error', (row) => row.se, format),
      number(
        'mediator',
        `Mean of "${firstMediator(result)}"`,
        (row) => row.mediator,
        meansFormat(sites.map(({ mediator }) => mediator)),
      ),
      ...otherMeans,
      count('reports', 'Reports', (row) => row.reports),
      number('controlEffect', 'Control mean above prediction', (row) => row.controlEffect, format),
    ]),
    table({ name: 'simex', title: 'The slope with noise added', place: 'data' }, result.simex?.points ?? [], [
      number('noise', null, (row) => row.noise),
      number('estimate', null, (row) => row.estimate),
    ]),
  ];
}
