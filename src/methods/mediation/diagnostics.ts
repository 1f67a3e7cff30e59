import { rangeOf } from '../../data/column/missing-codes';
import { counted, type Warning } from '../../errors';
import { dot, times, variance } from '../../math/arrays';
import { apply, congruent } from '../../math/matrices';
import { median } from '../../math/median';
import { keyed } from '../../models/estimate';
import { randomCovarianceOf } from '../../models/logistic';
import { toOriginalUnits } from '../../models/predictors';
import { isSingular } from '../../models/random-effects';
import { type Convergence, convergenceOf } from '../../models/search';
import { coefficientNames } from '../mixed/grouped';
import { WEIGHTING } from './effect';
import type { EffectPlan } from './effects';
import type { Mediator } from './mediators';
import { ARMS, type ArmName } from './options';
import { peopleIn, type Setup } from './setup';
import { type Model, scaledWeights, type Weighting } from './weighting';

export { checkAssumptions } from './assumptions';

export interface ModelSummary {
  model: Model['kind'];
  /** A column or, for one step of a mediator with categories, a level such as `degree=none`. */
  variable: string;
  arm: ArmName;
  people: number;
  coefficients: Record<string, number>;
  randomEffects: string[];
  randomCovariance: number[][];
  /** Null unless the mediator is continuous, when the coefficients are in its units and not in log-odds. */
  residualSd: number | null;
  logLik: number;
  convergence: Convergence;
}

/** The whole weight behind one potential-outcome mean, scaled to average 1 in each site. */
export interface WeightSummary {
  /** Such as `Y(1, M(0))`. */
  estimand: string;
  arm: ArmName;
  people: number;
  /** Kish's (Σw)² / Σw². */
  effectiveSize: number;
  sd: number;
  min: number;
  median: number;
  max: number;
  /** Counts in equal bins from `min` to `max`. */
  histogram: number[];
}

const BINS = 40;
const LARGEST_WEIGHT = 10;

export function describeModels(_: Setup, { models, fit }: Weighting, warnings: Warning[]): ModelSummary[] {
  const summaries = models.map(({ kind, target, centre, scale, arm, rows, columns, slopes }, k): ModelSummary => {
    const coefficients = apply(toOriginalUnits(columns), fit.fits[k].coefficients);
    const { residualSd, logLik } = fit.fits[k];
    const covariance = randomCovarianceOf(fit.fits[k]);
    return {
      model: kind,
      variable: target.name,
      arm: ARMS[arm],
      people: rows.length,
      coefficients: keyed(coefficientNames(columns), (c) => scale * coefficients[c] + (c === 0 ? centre : 0)),
      randomEffects: coefficientNames(slopes),
      randomCovariance: congruent(toOriginalUnits(slopes), covariance).map((row) => row.map((entry) => scale * scale * entry)),
      residualSd: residualSd && scale * residualSd,
      logLik: logLik - rows.length * Math.log(scale),
      convergence: convergenceOf(fit.fits[k], isSingular(covariance)),
    };
  });
  const flat = models.filter((_, k) => summaries[k].convergence.boundary).map(({ title }) => title);
  if (flat.length > 0)
    warnings.push({
      code: 'BOUNDARY_VARIANCE',
      message: `A site variance is estimated at 0 in ${flat.join(' and ')}. The weights and effects stand.`,
      estimator: WEIGHTING,
    });
  return summaries;
}

/** For extreme weights that redraw these mediators. */
function remedy(mediators: Mediator[]): string {
  const score = mediators.find(({ kind }) => kind === 'continuous');
  if (score)
    return `a ratio of densities has heavy tails when the mediator is skewed or the arms differ much. Rely on the augmented estimates, and check them with "${score.name}" transformed or cut into a few categories.`;
  return `${mediators.some(({ levels }) => levels.length > 2) ? 'merge rare categories, and ' : ''}check the covariates and design weights.`;
}

export function describeWeights(
  { trial, designWeights, mediators }: Setup,
  { potentials }: EffectPlan,
  { problem, fit }: Weighting,
  warnings: Warning[],
): WeightSummary[] {
  return potentials.flatMap(({ name, of, arm, mediatorsFrom }, k) => {
    if (of === 'mediator' || (problem.means[k].factors.length === 0 && !designWeights)) return [];
    const weights = scaledWeights(fit.weights[k], peopleIn(trial, arm, true).starts);
    const { low: min, high: max } = rangeOf(weights);
    const histogram = times(BINS, () => 0);
    for (let i = 0; i < weights.length; i++) {
      const bin = ((BINS * (weights[i] - min)) / (max - min)) | 0;
      histogram[bin - Number(bin === BINS)]++;
    }
    const effectiveSize = weights.length ** 2 / dot(weights, weights);
    if (max > LARGEST_WEIGHT || effectiveSize < weights.length / 2) {
      const drawn = mediators.filter((_, m) => mediatorsFrom[m] !== arm);
      const message =
        `The weights for ${name} reach ${max.toFixed(1)} times their site's average, and leave ${counted(weights.length, 'person', 'people')} an effective size of ` +
        `${Math.round(effectiveSize).toLocaleString('en-US')}. A few people may drive the effects: ${remedy(drawn)}`;
      warnings.push({ code: 'EXTREME_WEIGHTS', message });
    }
    return [
      {
        estimand: name,
        arm: ARMS[arm],
        people: weights.length,
        effectiveSize,
        sd: Math.sqrt(variance(weights)),
        min,
        median: median(weights),
        max,
        histogram,
      },
    ];
  });
}
