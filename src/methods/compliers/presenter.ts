import { COLOUR, type Figure } from '../../report/plots/figure';
import { scatter } from '../../report/plots/scatter';
import { drawTrial } from '../../simulate/simulate';
import { subgroupFigure } from '../impacts/terms';
import { EXAMPLE_TRIAL, type Presenter } from '../method';
import type { ComplierEffectsResult } from './compliers';
import { describeComplierEffects } from './findings';
import { complierGenerator } from './generator';

function figures({ sites, average, subgroups, options }: ComplierEffectsResult): Figure[] {
  const slope = average.estimate ?? 0;
  const points = sites.map(({ site, itt, takeUp }) => ({
    label: site,
    x: takeUp,
    y: itt.estimate,
    interest: Math.abs(itt.estimate - slope * takeUp),
  }));
  const across = points.map(({ x }) => x).sort((a, b) => a - b);
  const line = [Math.min(0, across[0]), Math.max(0, across[across.length - 1])].map((x) => ({ x, y: slope * x }));
  return [
    {
      name: 'sites',
      title: "Each site's impact against its impact on take-up",
      caption:
        'The slope of the line is the average effect of taking part. If that were the same everywhere, sites would leave the line only by chance.',
      legend: [
        { label: 'Site', colour: COLOUR.blue, shape: 'dot' },
        { label: 'Average effect', colour: COLOUR.ink, shape: 'line' },
      ],
      panels: [
        scatter(points, {
          x: { label: `Impact on "${options.takeUp}"`, include: [0] },
          y: { label: `Impact on "${options.outcome}"`, include: line.map(({ y }) => y) },
          behind: (plot) => [plot.ruleY([0], { stroke: COLOUR.grey }), plot.line(line, { x: 'x', y: 'y', stroke: COLOUR.ink })],
        }),
      ],
    },
    subgroupFigure(subgroups, average.estimate, `Effect on "${options.outcome}"`, options.level),
  ];
}

export const complierPresenter: Presenter<ComplierEffectsResult> = {
  account: describeComplierEffects,
  figures,
  examples: [`${EXAMPLE_TRIAL} --take-up enrolled`, `${EXAMPLE_TRIAL} --take-up hours --covariates age,sex`],
  demo: {
    title: 'A simulated trial of 40 sites, in which about two thirds take up the offer',
    draw: (seed) => drawTrial(complierGenerator, { siteSize: 120, impactSd: 0.25, seed }),
  },
};
