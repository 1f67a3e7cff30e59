import { counted } from '../../errors';
import type { Account } from '../../report/account';
import { formatFixed, formatLevel, formatPercent, type NumberFormat } from '../../report/numbers';
import { COLOUR, type Figure } from '../../report/plots/figure';
import { scatter } from '../../report/plots/scatter';
import { count, number, table } from '../../report/table';
import { capitalized, joined } from '../../report/wording';
import type { Presenter } from '../method';
import type { PowerPoint, PowerResult } from './power';

const inSds: NumberFormat = (value) => formatFixed(value, 3);

function unitOf({ options }: PowerResult): string {
  return options.design === 'clusters' ? 'cluster' : 'site';
}

function account(result: PowerResult): Account {
  const { options, units, detectableEffect, detectableSd, solved, curve } = result;
  const { design, effect } = options;
  const people = counted(options.size, 'person', 'people');
  const trial = `${counted(units, unitOf(result))} of ${design === 'clustersInSites' ? `${counted(options.clusters ?? 0, 'cluster')} of ${people}` : people}`;
  const wanted = formatLevel(options.power);
  const supposed = [
    `${formatLevel(options.treatedShare)} are treated`,
    design !== 'clusters' && `impacts vary between sites with an SD of ${options.impactSd}`,
    design !== 'clusters' && `sites account for ${formatLevel(options.icc)} of the outcome's variance`,
    design !== 'sites' && `clusters account for ${formatLevel(options.clusterIcc)} of the outcome's variance`,
    `covariates explain ${formatLevel(options.explained)} of people's own variance${design === 'sites' ? '' : ` and ${formatLevel(options.clusterExplained)} of the clusters'`}`,
  ].filter((clause) => clause !== false);
  const here = curve.findIndex((point) => point.units === units);
  return {
    title: `Power of a trial that randomizes ${{ sites: 'people within sites', clusters: 'whole clusters', clustersInSites: 'clusters within sites' }[design]}`,
    summary: [
      solved === 'units' && `It takes ${trial} to detect an impact of ${effect} SD with ${wanted} power.`,
      solved === 'power' && `With ${trial}, the chance of detecting an impact of ${effect} SD is ${formatPercent(result.power)}.`,
      `The smallest impact that ${solved === 'detectableEffect' ? trial : 'this trial'} can detect with ${wanted} power is ${inSds(detectableEffect)} SD.`,
      detectableSd !== null && `To be detected as often, variation between sites needs an SD of ${inSds(detectableSd)}.`,
    ],
    findings: [`This supposes that ${joined(supposed)}. Replace these with figures from a trial like yours.`],
    tables: [
      table<PowerPoint>(
        {
          name: 'curve',
          title: 'Smaller and larger trials',
          brief: (_, k) => (k - here) % 4 === 0,
          marked: (row) => row.units === units,
        },
        curve,
        [
          count('units', `${capitalized(unitOf(result))}s`, (row) => row.units),
          count('people', 'People', (row) => row.people),
          number('se', 'Standard error', (row) => row.se, inSds),
          count('df', null, (row) => row.df),
          number('detectableEffect', 'Detectable impact', (row) => row.detectableEffect, inSds),
          number('detectableSd', detectableSd === null ? null : 'Detectable SD', (row) => row.detectableSd, inSds),
          number(
            'power',
            effect === null ? null : 'Power',
            (row) => row.power,
            (share) => formatPercent(share),
          ),
        ],
      ),
    ],
    assumptions: [
      `The test is two-sided, at the ${formatLevel(1 - options.level)} level.`,
      'Sites and clusters are of equal size, everyone is followed up, and everyone offered the program takes part. Each departure costs power; a study of the impacts design shows how much.',
    ],
    citations: [
      'Bloom, H. S. and Spybrook, J. (2017). Assessing the precision of multisite trials for estimating the parameters of a cross-site population distribution of program effects. Journal of Research on Educational Effectiveness.',
    ],
  };
}

function figures(result: PowerResult): Figure[] {
  const { options, curve } = result;
  const { effect } = options;
  const place = (point: PowerPoint): { x: number; y: number } => ({
    x: point.units,
    y: effect === null ? point.detectableEffect : (point.power ?? 0),
  });
  const label = effect === null ? 'Smallest detectable impact, in SDs' : `Power for an impact of ${effect} SD`;
  return [
    {
      name: 'curve',
      title: `${label}, by the number of ${unitOf(result)}s`,
      caption: 'Every other setting stays as it is.',
      legend: [
        { label: 'This trial', colour: COLOUR.orange, shape: 'dot' },
        effect !== null && { label: 'Power wanted', colour: COLOUR.grey, shape: 'dash' },
      ],
      panels: [
        scatter([{ label: counted(result.units, unitOf(result)), ...place(result), colour: COLOUR.orange, interest: 1 }], {
          x: { label: `${capitalized(unitOf(result))}s`, include: curve.map(({ units }) => units) },
          y: { label, include: [0, ...(effect === null ? curve.map(({ detectableEffect }) => detectableEffect) : [1])] },
          behind: (plot) => [
            plot.ruleY(effect === null ? [] : [options.power], { stroke: COLOUR.grey, strokeDasharray: '4 3' }),
            plot.line(curve.map(place), { x: 'x', y: 'y', stroke: COLOUR.blue, strokeWidth: 2 }),
          ],
        }),
      ],
    },
  ];
}

export const powerPresenter: Omit<Presenter<PowerResult>, 'demo'> = {
  account,
  figures,
  examples: [
    '--sites 30 --size 80 --explained 0.4',
    '--effect 0.2 --size 60',
    '--design clusters --clusters 40 --size 25 --cluster-icc 0.2 --effect 0.3',
  ],
};
