// The augmented estimator at each site: an outcome regression gives the path, and the papers' weights correct its residuals.
import type { CellKernels } from '../../../kernels/contract/cells';
import { addScaled, quantile, tabulate } from '../../../math/arrays';
import { combine, multiplied } from '../../../math/columns';
import { twoSidedP } from '../../../math/distributions';
import { averageSites } from '../../../models/pooling';
import type { EffectPlan } from '../effects';
import type { Setup } from '../setup';
import type { Weighting } from '../weighting';
import type { Covariances } from './covariances';
import { type AugmentedModel, type AugmentedProblem, armsOf, augmentedModel, augmentedProblem, FIRST_PATH } from './model';
import { findParts, type Parts } from './parts';

export interface Variances extends Covariances<Float64Array> {
  /** What borrowing slopes adds. */
  borrowing: Float64Array;
  /** For a site's own interval: `firstOrder` and `borrowing`, so never negative. */
  own: Float64Array;
}

/** Of each test of the shared slopes. */
const SLOPES_LEVEL = 0.05;

function welchDegrees(control: number, treated: number): number {
  return (1 / control + 1 / treated) ** 2 / (1 / (control ** 2 * (control - 1)) + 1 / (treated ** 2 * (treated - 1)));
}

/** Its methods take contrasts of a site's parts, as in `model.contrasts`, and give a value for each site. */
export class AugmentedSites {
  readonly count: number;
  /** Each site's factor ω, and its share of an average. */
  readonly factors: Float64Array;
  readonly shares: Float64Array;
  readonly roughRatios: boolean;
  /** Respondents, by arm and site. */
  readonly sizes: Float64Array[];
  /** Welch's degrees of freedom for each site, at equal variances. */
  readonly degrees: Float64Array;
  readonly parts: Parts;
  private readonly known = new Map<number[], Variances>();

  constructor(
    kernels: CellKernels,
    readonly model: AugmentedModel,
    problem: AugmentedProblem,
  ) {
    const { starts } = problem.layout;
    this.factors = problem.factors;
    this.shares = problem.siteShares;
    this.roughRatios = problem.roughRatios;
    this.count = this.shares.length;
    this.sizes = [0, this.count].map((first) => tabulate(this.count, (site) => starts[first + site + 1] - starts[first + site]));
    this.degrees = this.sizes[0].map((control, site) => welchDegrees(control, this.sizes[1][site]));
    this.parts = kernels.withCells(problem.layout, (cells) => findParts(cells, model, problem));
  }

  estimates(contrast: number[]): Float64Array {
    return combine(this.parts.values, contrast);
  }

  covariance(kind: keyof Covariances<never>, a: number[], b: number[]): Float64Array {
    const out = new Float64Array(this.count);
    const matrix = this.parts.covariances[kind];
    for (let k = 0; k < a.length; k++)
      for (let l = 0; l < b.length; l++) if (a[k] * b[l] !== 0) addScaled(out, matrix[k][l], a[k] * b[l]);
    return out;
  }

  variances(contrast: number[]): Variances {
    const known = this.known.get(contrast);
    if (known) return known;
    const [unbiased, firstOrder] = (['unbiased', 'firstOrder'] as const).map((kind) => this.covariance(kind, contrast, contrast));
    const { borrowingErrors } = this.parts.slopes;
    const borrowing = new Float64Array(this.count);
    for (let source = 0; source < borrowingErrors[0].length; source++) {
      const errors = combine(
        borrowingErrors.map((path) => path[source]),
        contrast.slice(FIRST_PATH),
      );
      addScaled(borrowing, multiplied(errors, errors), 1);
    }
    const variances = { unbiased, firstOrder, borrowing, own: combine([firstOrder, borrowing], [1, 1]) };
    this.known.set(contrast, variances);
    return variances;
  }

  /** Whether the covariates' slopes that sites share bias some path by more than chance would explain. */
  sharedSlopesHarm(): boolean {
    const { leftoverBiases } = this.parts;
    return leftoverBiases.some((biases) => {
      const { estimate, variance, degrees } = averageSites(biases, this.shares);
      return twoSidedP(estimate / Math.sqrt(variance), degrees) < SLOPES_LEVEL / leftoverBiases.length;
    });
  }

  /** Whether harm may remain after a refit. In sites too small for a slope on each covariate, a second test would seldom show it. */
  get harmRemains(): boolean {
    return this.model.generous && (this.parts.mostShareSlopes || this.sharedSlopesHarm());
  }

  /**
   * How many times looser a continuous mediator's slope is than is usual for the site's size, and at least 1. The few people
   * of a small site may have nearly the same score, and then their slope says little.
   */
  looseness(contrast: number[]): Float64Array {
    const { mediators } = this.model;
    const ratios = new Float64Array(this.count).fill(1);
    for (const arm of armsOf(this.model, contrast)) {
      for (const [k, { continuous }] of mediators.entries()) {
        if (!continuous) continue;
        const each = this.sizes[arm].map(
          (size, site) => (size - 1) * this.parts.slopes.unitVariances[arm * mediators.length + k][site],
        );
        const usual = quantile(each.filter(Boolean).sort(), 0.5);
        for (let site = 0; site < this.count; site++) if (each[site] > ratios[site] * usual) ratios[site] = each[site] / usual;
      }
    }
    return ratios;
  }
}

/** `siteWeights` say how much each site counts in the population. */
export function augment(
  kernels: CellKernels,
  setup: Setup,
  plan: EffectPlan,
  weighting: Weighting,
  siteWeights: Float64Array,
): AugmentedSites {
  const model = augmentedModel(setup, plan, weighting);
  const problem = augmentedProblem(model, weighting.problem, weighting.fit.weights, siteWeights);
  const sites = new AugmentedSites(kernels, model, problem);
  // The test of harm is noisy, so any sign that the shared slopes differ is reason enough to share fewer.
  const refit = (sites.parts.sharedSlopesPValue ?? 1) < SLOPES_LEVEL || sites.sharedSlopesHarm();
  return refit ? new AugmentedSites(kernels, { ...model, generous: true }, problem) : sites;
}
