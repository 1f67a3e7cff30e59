import { dot, sum, times } from '../../math/arrays';
import type { OpenEstimate } from '../../models/estimate';
import { COLOUR, type Figure, type Panel } from '../../report/plots/figure';
import { namedRows } from '../../report/plots/intervals';
import { scatter } from '../../report/plots/scatter';
import { intervalHeading } from '../../report/table';
import { hasSeveral } from './leading';
import { firstMediator, isUnbounded, METHODS, methodsOf, type Result } from './tables';

/** A slope that the data does not bound can be vast, and would squash the others. */
function drawable(slope: OpenEstimate<number | null>): OpenEstimate<number | null> {
  return isUnbounded(slope) ? { ...slope, estimate: null } : slope;
}

/** The impacts against one mediator's means, with lines of these slopes through the sites' weighted mean. */
function sitesPanel(
  { sites, variance, options }: Result,
  name: string,
  means: number[],
  slope: number | null,
  naiveSlope: number | null,
): Panel {
  const weights = sites.map(({ se }) => 1 / (se * se + variance));
  const impacts = sites.map(({ impact }) => impact);
  const [x, y] = [means, impacts].map((values) => dot(values, weights) / sum(weights));
  const ends = [means.reduce((a, b) => Math.min(a, b)), means.reduce((a, b) => Math.max(a, b))];
  const [naive, best] = [naiveSlope, slope].map((each) => (each === null ? [] : ends.map((end) => [end, y + each * (end - x)])));
  const points = sites.map(({ site, impact }, j) => ({
    label: site,
    x: means[j],
    y: impact,
    interest: Math.abs(impact - y - (naiveSlope ?? slope ?? 0) * (means[j] - x)),
  }));
  return scatter(points, {
    x: { label: `Mean of "${name}"` },
    y: { label: `Impact on "${options.outcome}"`, include: [...naive, ...best].map(([, height]) => height) },
    behind: (plot) => [plot.line(naive, { strokeDasharray: '5 4' }), plot.line(best, { stroke: COLOUR.orange, strokeWidth: 2 })],
  });
}

function sitesFigure(result: Result): Figure {
  const { sites, estimates, recommended } = result;
  const several = hasSeveral(result);
  const first = firstMediator(result);
  const means = sites.map(({ mediator }) => mediator);
  const drawn = !isUnbounded(estimates[recommended]);
  return {
    name: 'sites',
    title: `Each site's impact against its mean ${several ? 'reports' : `report of "${first}"`}`,
    caption: drawn
      ? 'A line has the estimated slope, which allows for things that the points do not, so it need not fit them best.'
      : 'The data fits any slope once the noise in the reports is allowed for, so the latent estimate has no line.',
    legend: [
      { label: 'Site', colour: COLOUR.blue, shape: 'dot' },
      drawn && { label: `${METHODS[recommended]} slope`, colour: COLOUR.orange, shape: 'line' },
      !several && { label: 'Naive slope', colour: COLOUR.ink, shape: 'dash' },
    ],
    panels: several
      ? result.mediators.map((each) =>
          sitesPanel(
            result,
            each.mediator,
            sites.map((site) => site.means[each.mediator]),
            drawn ? each.latent.estimate : null,
            null,
          ),
        )
      : [sitesPanel(result, first, means, drawn ? estimates[recommended].estimate : null, estimates.naive.estimate)],
  };
}

function simexFigure({ points, coefficients: [constant, linear, quadratic] }: NonNullable<Result['simex']>): Figure {
  const curve = (from: number, to: number): number[][] =>
    times(41, (k) => from + ((to - from) * k) / 40).map((noise) => [
      noise,
      constant + linear * noise + quadratic * noise * noise,
    ]);
  const [fitted, extended] = [curve(0, 2), curve(-1, 0)];
  return {
    name: 'simex',
    title: 'SIMEX: the slope as noise is added',
    caption:
      'Each point refits the regression with extra noise in the mean reports. At 0 is the data as it is, and at -1 the curve estimates the slope with no noise at all.',
    legend: [
      { label: 'Refit', colour: COLOUR.paleBlue, shape: 'dot' },
      { label: 'Quadratic fit', colour: COLOUR.ink, shape: 'line' },
      { label: 'Extrapolation', colour: COLOUR.orange, shape: 'dash' },
      { label: 'SIMEX estimate', colour: COLOUR.orange, shape: 'dot' },
    ],
    panels: [
      scatter([{ label: 'SIMEX estimate', x: -1, y: extended[0][1], colour: COLOUR.orange }], {
        x: { label: 'Added noise, in multiples of that in the data', include: [-1, 2] },
        y: {
          label: 'Slope',
          include: [...points.map(({ estimate }) => estimate), ...[...fitted, ...extended].map(([, y]) => y)],
        },
        behind: (plot) => [
          plot.ruleX([0], { stroke: COLOUR.grey }),
          plot.dot(points, { x: 'noise', y: 'estimate', r: 2.4, fill: COLOUR.paleBlue }),
          plot.line(fitted, { strokeWidth: 2 }),
          plot.line(extended, { stroke: COLOUR.orange, strokeWidth: 2, strokeDasharray: '5 4' }),
        ],
      }),
    ],
  };
}

function mediatorsFigure({ mediators, options }: Result): Figure {
  const rows = mediators.map(({ mediator, latent }) => ({ label: `"${mediator}"`, ...drawable(latent) }));
  return {
    name: 'mediators',
    title: 'How the impact goes with each feature',
    caption:
      'Each slope holds the other features fixed. It is per unit of its own feature, so compare slopes only if the features share a scale.',
    legend: [
      { label: 'Latent estimate', colour: COLOUR.blue, shape: 'dot' },
      { label: intervalHeading(options.level), colour: COLOUR.blue, shape: 'line' },
    ],
    panels: [namedRows(rows, { label: `Change in the impact on "${options.outcome}" per unit` })],
  };
}

export function ecometricFigures(result: Result): Figure[] {
  const { options, recommended, simex } = result;
  const rows = methodsOf(result).map((row) => ({
    ...drawable(row),
    label: row.text,
    colour: row.method === recommended ? COLOUR.orange : COLOUR.blue,
  }));
  return [
    ...(hasSeveral(result) ? [mediatorsFigure(result)] : []),
    {
      name: 'estimators',
      title: 'The estimators side by side',
      caption: `Naive ignores the control group's outcomes. It and Control-adjusted ignore the noise in the reports.${hasSeveral(result) ? ' Only Latent holds the other features fixed.' : ''}`,
      legend: [
        { label: 'The one to report', colour: COLOUR.orange, shape: 'dot' },
        { label: 'Others', colour: COLOUR.blue, shape: 'dot' },
        { label: intervalHeading(options.level), colour: COLOUR.blue, shape: 'line' },
      ],
      panels: [namedRows(rows, { label: `Impact per unit of "${firstMediator(result)}"` })],
    },
    sitesFigure(result),
    ...(simex ? [simexFigure(simex)] : []),
  ];
}
