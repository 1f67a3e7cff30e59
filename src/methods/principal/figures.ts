import { dot, mean, sum } from '../../math/arrays';
import type { Estimate } from '../../models/estimate';
import { COLOUR, type Figure, type Panel } from '../../report/plots/figure';
import { namedRows } from '../../report/plots/intervals';
import { scatter } from '../../report/plots/scatter';
import { intervalHeading } from '../../report/table';
import { opened } from './effects';
import { onAllCompliers, recommendedOf } from './leading';
import type { PrincipalEffectsResult } from './principal-effects';

/** The effect predicted as the share from `alternative` changes, with the other alternatives in their average mix. */
export function fittedLine(
  { sites }: PrincipalEffectsResult,
  effects: Record<string, Estimate>,
  alternative: string,
): (share: number) => number {
  const others = Object.keys(effects).filter((name) => name !== alternative);
  const mix = others.map((name) => mean(sites.map(({ shares }) => shares[name])));
  const rest =
    dot(
      mix,
      others.map((name) => effects[name].estimate),
    ) / sum(mix);
  return (share) => share * effects[alternative].estimate + (1 - share) * rest;
}

function sharePanel(result: PrincipalEffectsResult, alternative: string): Panel {
  const { sites, estimators, options } = result;
  const points = sites.map(({ site, shares, late, residual }) => ({
    label: site,
    x: shares[alternative],
    y: late,
    interest: Math.abs(residual ?? 0),
  }));
  const ends = [points.reduce((least, { x }) => Math.min(least, x), 0), points.reduce((most, { x }) => Math.max(most, x), 1)];
  const [plugIn, corrected] = [estimators.plugIn, estimators.corrected].map((effects) =>
    effects ? ends.map((share) => [share, fittedLine(result, effects, alternative)(share)]) : [],
  );
  return scatter(points, {
    x: { label: `Share of compliers from ${alternative}`, include: ends },
    y: { label: `Effect on compliers' "${options.outcome}"`, include: [0, ...[...plugIn, ...corrected].map(([, y]) => y)] },
    behind: (plot) => [
      plot.ruleY([0], { stroke: COLOUR.grey }),
      plot.ruleX([0, 1], { stroke: COLOUR.grey, strokeOpacity: 0.5 }),
      plot.line(plugIn, { strokeDasharray: '5 4' }),
      plot.line(corrected, { stroke: COLOUR.orange, strokeWidth: 2 }),
    ],
  });
}

function residualPanel({ sites }: PrincipalEffectsResult, alternative: string | null): Panel {
  const points = sites.flatMap(({ site, shares, compliers, residual }) =>
    residual === null
      ? []
      : [{ label: site, x: alternative === null ? compliers : shares[alternative], y: residual, interest: Math.abs(residual) }],
  );
  return scatter(points, {
    x: {
      label: alternative === null ? 'Share of people who comply' : `Share of compliers from ${alternative}`,
      include: points.length > 0 ? [] : [0, 1],
    },
    y: { label: 'Studentized residual', include: [-2, 2] },
    behind: (plot) => [plot.ruleY([0], { stroke: COLOUR.grey }), plot.ruleY([-2, 2], { strokeDasharray: '5 4' })],
  });
}

export function principalFigures(result: PrincipalEffectsResult): Figure[] {
  const { options, estimators } = result;
  const { effects } = recommendedOf(result);
  const names = Object.keys(effects);
  // Two shares sum to 1, so the second panel would mirror the first. One share does not vary.
  const alternatives = names.length > 2 ? names : names.slice(0, names.length - 1);
  const other = names.length === 2 ? `"${names[1]}"` : 'the other alternatives in their average mix';
  const adjusted =
    options.covariates.length + options.interactWith.length > 0
      ? ' The lines are adjusted for the covariates and the points are not.'
      : '';
  const rows = [
    ...names.map((name) => ({ label: `From ${name}`, ...opened(effects[name]) })),
    { label: 'All compliers', ...opened(onAllCompliers(result)), colour: COLOUR.grey },
  ];
  return [
    {
      name: 'effects',
      title: 'Effect on compliers, by what they would otherwise attend',
      caption:
        names.length > 1
          ? 'To judge whether two effects differ, use the table of differences, not the overlap of these intervals.'
          : 'There is one alternative, so all compliers come from it.',
      legend: [
        { label: 'Estimate', colour: COLOUR.blue, shape: 'dot' },
        { label: intervalHeading(options.level), colour: COLOUR.blue, shape: 'line' },
      ],
      panels: [namedRows(rows, { label: `Effect on "${options.outcome}"` })],
    },
    {
      name: 'shares',
      title: "Each site's effect against its mix of compliers",
      caption: `At a share of 1 the line gives the effect for that alternative, and at 0 that for ${other}. Sampling error can put a share outside 0 to 1.${adjusted}`,
      legend: [
        { label: 'Site', colour: COLOUR.blue, shape: 'dot' },
        estimators.corrected !== null && { label: 'Corrected for noise', colour: COLOUR.orange, shape: 'line' },
        { label: 'Plug-in fit', colour: COLOUR.ink, shape: 'dash' },
      ],
      panels: alternatives.map((name) => sharePanel(result, name)),
    },
    {
      name: 'residuals',
      title: 'Residuals of the regression across sites',
      caption:
        "A curve would suggest that a site's effects depend on its mix of compliers, which the method rules out. A straight-line dependence cannot show here.",
      legend: [
        { label: 'Site', colour: COLOUR.blue, shape: 'dot' },
        { label: 'Most should lie within ±2', colour: COLOUR.ink, shape: 'dash' },
      ],
      panels: alternatives.length > 0 ? alternatives.map((name) => residualPanel(result, name)) : [residualPanel(result, null)],
    },
  ];
}
