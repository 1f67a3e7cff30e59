import { counted } from '../../errors';
import { mean, times } from '../../math/arrays';
import { criticalValue } from '../../math/distributions';
import { formatCount } from '../../report/numbers';
import { COLOUR, type Figure } from '../../report/plots/figure';
import { highestFirst, namedRows, type Row, sitesInOrder } from '../../report/plots/intervals';
import { type Point, scatter } from '../../report/plots/scatter';
import { intervalHeading } from '../../report/table';
import { capitalized } from '../../report/wording';
import type { MixedResult } from './method';
import type { RandomTerm } from './result';
import { linkOf, randomTermsOf, termsOf } from './tables';

const MOST_GROUPS = 300;

function caterpillars(
  { group, terms, groups, covariance, identified }: RandomTerm,
  index: number,
  unit: string,
  level: number,
): Figure[] {
  // Results stored by version 1.1 have only standard errors, and those of 1.0 not even them.
  const old = groups[0].intervals === undefined;
  return terms.map((name, k) => {
    const all = highestFirst(
      groups.map(({ group: label, effects, se, intervals }): Row => {
        const estimate = effects[name];
        if (old && se) return { label, estimate, interval: [estimate - 2 * se[name], estimate + 2 * se[name]] };
        return { label, estimate, interval: intervals?.[name] ?? null };
      }),
    );
    const thinned = all.length > MOST_GROUPS;
    const rows = thinned ? times(MOST_GROUPS, (j) => all[Math.round((j * (all.length - 1)) / (MOST_GROUPS - 1))]) : all;
    const lines = old
      ? 'The lines take the coefficients and variances as known, so they are too short when groups are few or nearly alike.'
      : 'The lines allow for the error in the coefficients and variances.';
    const doubt = all[0].interval
      ? `${lines} Where they overlap, the order is no ranking.`
      : 'They are shown without intervals, so their order is no ranking.';
    const shown = thinned ? ` Of ${counted(all.length, 'group')}, ${MOST_GROUPS} at even steps of rank are shown.` : '';
    const label = name === 'intercept' ? unit : `${unit}, per unit of "${name}"`;
    return {
      name: `groups${index === 0 ? '' : `-${index + 1}`}${k === 0 ? '' : `-slope-${k}`}`,
      title: `Each group of "${group}": its predicted departure from the ${name === 'intercept' ? name : `slope of "${name}"`}`,
      caption: `The predictions are shrunken toward zero. ${doubt}${shown}`,
      legend: [
        { label: 'Group', colour: COLOUR.blue, shape: 'dot' },
        all[0].interval !== null && {
          label: old ? 'Two standard errors each way' : intervalHeading(level),
          colour: COLOUR.blue,
          shape: 'line',
        },
      ],
      panels:
        identified && (covariance[k][k] > 0 || !groups[0].se) ? [sitesInOrder(rows, { label }, 'Groups, from the highest')] : [],
    };
  });
}

/** Yes-or-no residuals show nothing one by one, so they are averaged among rows with like fitted values. */
function binned(points: Point[]): Point[] {
  const sorted = points.toSorted((a, b) => a.x - b.x);
  const bins = Math.ceil(Math.sqrt(sorted.length));
  return times(bins, (bin) => {
    const own = sorted.slice(Math.floor((bin * sorted.length) / bins), Math.floor(((bin + 1) * sorted.length) / bins));
    return {
      label: counted(own.length, 'row'),
      x: mean(own.map(({ x }) => x)),
      y: mean(own.map(({ y }) => y)) * Math.sqrt(own.length),
    };
  });
}

function residualFigure(result: MixedResult): Figure {
  const { fitted, pearson } = result.residuals;
  const points = fitted.map((x, i) => ({ label: 'Row', x, y: pearson[i] }));
  const yesOrNo = result.analysis === 'glmm' && result.options.family === 'binomial' && result.dispersion === null;
  const shown =
    fitted.length < result.sample.used
      ? ` ${formatCount(fitted.length)} of ${counted(result.sample.used, 'row')} are used, spread evenly through the data.`
      : '';
  const against = scatter(yesOrNo ? binned(points) : points, {
    heading: 'Against the fitted values',
    x: { label: yesOrNo ? 'Fitted probability' : 'Fitted value' },
    y: { label: yesOrNo ? 'Mean residual, in standard errors' : 'Residual, in SDs', include: [-2, 2] },
    behind: (plot) => [
      plot.ruleY([0], { stroke: COLOUR.grey }),
      plot.ruleY([-2, 2], { stroke: COLOUR.grey, strokeDasharray: '5 4' }),
    ],
  });
  const quantiles = pearson
    .toSorted((a, b) => a - b)
    .map((y, i) => {
      const share = (2 * i + 1) / pearson.length - 1;
      return { label: 'Row', x: Math.sign(share) * criticalValue(Math.abs(share)), y };
    });
  const reach = -quantiles[0].x;
  // The group effects take up some of each residual, so their SD is below 1.
  const rise = reach * Math.sqrt(mean(pearson.map((value) => value ** 2)));
  const normal = scatter(quantiles, {
    heading: 'Against the normal distribution',
    x: { label: 'Normal quantile' },
    y: { label: 'Residual, in SDs', include: [-rise, rise] },
    behind: (plot) => [
      plot.line(
        [
          [-reach, -rise],
          [reach, rise],
        ],
        { stroke: COLOUR.grey },
      ),
    ],
  });
  const linear = result.analysis === 'lmm';
  const reading = linear
    ? 'A curve or a funnel against the fitted values, or a bend away from the straight line, says that the model fits badly.'
    : 'A curve, or many more than one point in twenty beyond the dashed lines, says that the model fits badly.';
  return {
    name: 'residuals',
    title: 'Residuals',
    caption: `${yesOrNo ? 'Each point is a set of rows with like probabilities. ' : ''}${reading} Fitted values include the group effects, so some upward tilt is usual when groups are small.${shown}`,
    legend: [],
    panels: linear ? [against, normal] : [against],
  };
}

export function mixedFigures(result: MixedResult): Figure[] {
  const { options } = result;
  const link = linkOf(result);
  const unit = link ? capitalized(link.scale) : `Units of "${options.outcome ?? result.outcome.name}"`;
  const slopes = termsOf(result)
    .filter(({ term }) => term !== 'intercept')
    .map((term) => ({ ...term, label: `"${term.term}"` }));
  return [
    {
      name: 'coefficients',
      title: 'Coefficients',
      caption:
        'Each is per unit of its own covariate, so their sizes cannot be compared unless those units can. The intercept is left out.',
      legend: [
        { label: 'Estimate', colour: COLOUR.blue, shape: 'dot' },
        { label: intervalHeading(options.level), colour: COLOUR.blue, shape: 'line' },
      ],
      panels: slopes.length > 0 ? [namedRows(slopes, { label: unit })] : [],
    },
    ...randomTermsOf(result).flatMap((term, index) => caterpillars(term, index, unit, options.level)),
    ...(result.residuals ? [residualFigure(result)] : []),
  ];
}
