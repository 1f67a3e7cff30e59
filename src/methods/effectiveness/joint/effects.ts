// Each site's effectiveness for those who took part.
import { canonicalSites } from '../../../data/canonical';
import type { Warning } from '../../../errors';
import { Random, streamKey } from '../../../kernels/random';
import { dot, sum, sumOver, tabulate, times } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { criticalValue } from '../../../math/distributions';
import type { Interval } from '../../../models/estimate';
import { standardize } from '../../../models/predictors';
import { type Control, checkpoint } from '../../../parallel/replicates';
import type { Context } from '../../analysis';
import type { Settings } from '../options';
import type { Effects } from '../ranking';
import type { SiteData } from '../site-data';
import { JointFit, type JointProblem, type SiteGiven } from './model';
import { type Node, normalized, posteriorOf } from './posterior';
import { jointProblem } from './problem';

/** Draws are spread over the nodes in proportion to their weights. */
async function drawEffects(
  nodes: Node[],
  order: Int32Array,
  { bootstrap, seed }: Settings,
  control: Control,
): Promise<Float64Array[]> {
  const random = new Random(streamKey(seed, 'taking part'), 0);
  const draws: Float64Array[] = [];
  let due = 0;
  for (const { fit, weight } of nodes) {
    due += weight * bootstrap;
    if (draws.length + 0.5 >= due) continue;
    const sites = fit.sites();
    while (draws.length + 0.5 < due) {
      const coefficients = fit.coefficients(times(fit.width, () => random.normal()));
      const drawn = ({ base, pulls, variance }: SiteGiven): number =>
        base - dot(pulls, coefficients) + Math.sqrt(variance) * random.normal();
      draws.push(tabulate(order.length, (k) => drawn(sites[order[k]])));
    }
    await checkpoint(control, { stage: 'posterior draws', done: draws.length, total: bootstrap });
  }
  return draws;
}

/** The posterior mean of the SD of effectiveness, which is never 0. */
function spreadOf(nodes: Node[], warnings: Warning[]): number {
  const [sd, square] = [0.5, 1].map((power) => sumOver(nodes.length, (k) => nodes[k].weight * nodes[k].fit.variance ** power));
  if (sd < 2 * Math.sqrt(square - sd * sd))
    warnings.push({
      code: 'UNCLEAR_SPREAD',
      message:
        "The data cannot tell the SD of effectiveness from 0, so the ranking may be noise. The sites' intervals allow for any plausible SD, and may prove too wide or too short.",
    });
  return sd;
}

/** The same nodes, weighted for another model. */
function refitted(nodes: Node[], problem: JointProblem): Node[] {
  const fits = nodes.map(({ fit }) => new JointFit(problem, fit.spreads));
  const gains = fits.map(({ logLik }, k) => logLik - nodes[k].fit.logLik);
  const most = Math.max(...gains);
  return normalized(fits.map((fit, k) => ({ fit, weight: nodes[k].weight * Math.exp(gains[k] - most) })));
}

/**
 * Effectiveness has this slope on a site's true chance of taking part. The error in the estimated chance is also noise in the
 * treated mean, where it can mask the effectiveness that goes with it.
 */
function withChanceErrors(problem: JointProblem, slope: number): JointProblem {
  const [control, treated] = problem.arms;
  const { noise, shares, chanceErrors, selection } = treated;
  const loadings = shares.map((share) => slope * share - selection);
  return {
    ...problem,
    arms: [control, { ...treated, noise: noise.map((own, j) => own + chanceErrors[j] * (loadings[j] ** 2 - selection ** 2)) }],
    inNoise: {
      variances: chanceErrors.map((error) => slope * slope * error),
      covariances: chanceErrors.map((error, j) => slope * loadings[j] * error),
    },
  };
}

/** Each site's posterior mean square about its estimate, if sites with more take-up may be more effective, or less. */
function squaredErrors(problem: JointProblem, nodes: Node[], estimates: Float64Array): Float64Array {
  const gaps = combine([problem.arms[1].chances, problem.arms[0].chances], [1, -1]);
  const { values: link, scale } = standardize({ name: 'take-up', values: gaps });
  const linked = { ...problem, link };
  const slopes = refitted(nodes, linked).map(({ fit, weight }) => weight * fit.spreads.ownSd * fit.coefficients()[fit.width - 1]);
  const squares = new Float64Array(estimates.length);
  for (const { fit, weight } of refitted(nodes, withChanceErrors(linked, sum(slopes) / scale))) {
    const coefficients = fit.coefficients();
    fit.sites().forEach(({ base, pulls, variance }, j) => {
      squares[j] += weight * ((base - dot(pulls, coefficients) - estimates[j]) ** 2 + variance + fit.varianceOf(pulls));
    });
  }
  return squares;
}

/** The estimates take effectiveness as unrelated to take-up, so that poor take-up costs no rank. The intervals do not. */
export async function effectsOfTakingPart(data: SiteData, settings: Settings, { control, warnings }: Context): Promise<Effects> {
  const problem = jointProblem(data, []);
  const flatOnSd = posteriorOf(problem);
  // As in the bootstrap, sites take a prior that is flat on the variance. One flat on the SD shrinks small sites too far.
  const nodes = normalized(flatOnSd.map(({ fit, weight }) => ({ fit, weight: weight * Math.sqrt(fit.variance) })));
  const count = data.trial.labels.length;
  const [estimates, predicted, reliabilities] = times(3, () => new Float64Array(count));
  for (const { fit, weight } of nodes) {
    const coefficients = fit.coefficients();
    fit.sites().forEach((site, j) => {
      estimates[j] += weight * (site.base - dot(site.pulls, coefficients));
      predicted[j] += weight * site.predicted;
      reliabilities[j] += weight * site.reliability;
    });
  }
  const squares = squaredErrors(problem, nodes, estimates);
  const critical = criticalValue(settings.level);
  const order = canonicalSites([...problem.arms.flatMap(({ means, shares }) => [means, shares]), ...problem.covariates]);
  return {
    estimates,
    predicted,
    reliabilities,
    sd: spreadOf(flatOnSd, warnings),
    intervals: times(count, (j): Interval => {
      const reach = critical * Math.sqrt(squares[j]);
      return [estimates[j] - reach, estimates[j] + reach];
    }),
    draws: await drawEffects(nodes, order, settings, control),
    order,
  };
}
