// The treated less the controls in each site, as the trial was randomized, for any number of outcomes.
import type { Predictor } from '../data/covariates';
import type { Grouping, Trial } from '../data/trial';
import { MultisiteError, type Warning } from '../errors';
import type { Kernels } from '../kernels/contract';
import { dot, tabulate } from '../math/arrays';
import { combine, multiplied } from '../math/columns';
import { centreBy, meansBy, runsOf, totalsBy } from './groups';
import { LeastSquares } from './least-squares';
import { keepIndependent, standardize, valuesOf } from './predictors';
import { correctRatios } from './ratio-bias';

export interface Compared {
  trial: Trial;
  weights: Float64Array | null;
  /** Given only if `weights` allow for nonresponse too. */
  designWeights?: Float64Array | null;
  predictors: Predictor[];
  population: 'sites' | 'people';
}

export interface SiteImpacts {
  values: Float64Array;
  /** The outcome less the covariates' part, and that less its mean in each cell. */
  adjusted: Float64Array;
  residuals: Float64Array;
}

/** A stratum is a block, or a site that has none. A cell is one arm of a stratum, the controls first. */
export class ArmComparison {
  readonly trial: Trial;
  readonly weights: Float64Array | null;
  readonly treated: Float64Array;
  readonly strata: Grouping;
  readonly cells: Grouping;
  readonly cellWeights: Float64Array;
  /** Each stratum's site, and its share of that site. */
  readonly stratumSites: Grouping;
  readonly stratumShares: Float64Array;
  /** How much each site counts in the population, times its factor ω for unequal clusters or weights. */
  readonly siteWeights: Float64Array;
  readonly siteFactors: Float64Array;
  /** Whether the weights leave a bias that no factor removes. */
  readonly roughRatios: boolean;
  /** Standardised, and without those that add nothing. */
  readonly covariates: Float64Array[];
  /** Whether the arms leave too little to estimate slopes from, so that the differences between them are used too. */
  readonly thin: boolean;
  /** Of the covariates within cells or, if the arms are thin, of treatment and the covariates within strata. */
  readonly regression: LeastSquares;

  /** Against the bias of ratios it can reweight `sites`, and `people` too. A published regression or model must have people's weights as given. */
  constructor(
    readonly kernels: Kernels,
    { trial, weights: given, designWeights = given, predictors, population }: Compared,
    warnings: Warning[],
    reweighted: 'sites' | 'people' | null = null,
  ) {
    const sites = runsOf(trial.siteStarts);
    const strata = trial.blocks ?? sites;
    const treated = trial.indicator();
    this.trial = trial;
    this.treated = treated;
    this.strata = strata;
    this.cells = { codes: new Int32Array(treated.length), count: 2 * strata.count };
    this.stratumSites = { codes: new Int32Array(strata.count), count: sites.count };
    for (let i = 0; i < treated.length; i++) {
      this.cells.codes[i] = 2 * strata.codes[i] + treated[i];
      this.stratumSites.codes[strata.codes[i]] = sites.codes[i];
    }
    const correction = reweighted
      ? correctRatios({ cells: this.cells, clusters: trial.clusters, weights: given, designWeights })
      : null;
    const multipliers = reweighted === 'people' ? correction?.multipliers : null;
    const weights = multipliers && given ? multiplied(given, multipliers) : (multipliers ?? given);
    this.weights = weights;
    this.roughRatios = correction?.rough ?? false;
    this.cellWeights = totalsBy(this.cells, weights);
    const sizes = tabulate(strata.count, (s) => this.inCell(this.cellWeights, s, 0) + this.inCell(this.cellWeights, s, 1));
    const siteSizes = totalsBy(this.stratumSites, sizes);
    const counted = correction ? multiplied(sizes, correction.factors) : sizes;
    const countedSizes = totalsBy(this.stratumSites, counted);
    this.stratumShares = counted.map((size, s) => size / countedSizes[this.stratumSites.codes[s]]);
    this.siteFactors = countedSizes.map((size, site) => size / siteSizes[site]);
    this.siteWeights = population === 'people' ? countedSizes : this.siteFactors;

    const candidates = predictors.map(standardize);
    const spare = (trial.clusters?.count ?? treated.length) - candidates.length;
    this.thin = candidates.length > 0 && strata.count > 1 && spare - 2 * strata.count < (spare - strata.count - 1) / 2;
    this.regression = this.thin
      ? new LeastSquares([treated, ...valuesOf(candidates)], { weights: this.balancingWeights(), absorbed: strata, kernels })
      : new LeastSquares(valuesOf(candidates), { weights, absorbed: this.cells, kernels });
    const where = this.thin ? 'the comparison within sites' : 'the comparison within each site and arm';
    this.covariates = valuesOf(keepIndependent(candidates, this.regression.products, where, warnings));
    this.candidates = valuesOf(candidates);
    if (this.covariates.length > 0 && this.regression.degrees < 1)
      throw new MultisiteError(
        'NOT_IDENTIFIED',
        'There are too few people in each site and arm for this many covariates.',
        'covariates',
      );
  }

  /** The covariates that the regression was given. */
  readonly candidates: Float64Array[];

  inCell(byCell: Float64Array, stratum: number, arm: number): number {
    return byCell[2 * stratum + arm];
  }

  /** Under these, the coefficient of treatment is the population's average of the sites' differences. */
  private balancingWeights(): Float64Array {
    const counts = this.stratumWeights(this.siteWeights);
    const { cells, strata, weights, cellWeights } = this;
    return tabulate(
      cells.codes.length,
      (i) => ((weights ? weights[i] : 1) * counts[strata.codes[i]]) / cellWeights[cells.codes[i]],
    );
  }

  /** Divides each site's weight among its strata. */
  stratumWeights(siteWeights: Float64Array): Float64Array {
    return this.stratumShares.map((share, s) => share * siteWeights[this.stratumSites.codes[s]]);
  }

  /** Each stratum's mean among its controls, and among its treated. */
  armMeans(values: Float64Array): Float64Array[] {
    const means = meansBy(this.cells, values, this.weights);
    return [0, 1].map((arm) => tabulate(this.strata.count, (s) => this.inCell(means, s, arm)));
  }

  differences(values: Float64Array): Float64Array {
    const [control, treated] = this.armMeans(values);
    return totalsBy(
      this.stratumSites,
      this.stratumShares.map((share, s) => share * (treated[s] - control[s])),
    );
  }

  impactsOn(outcome: Float64Array): SiteImpacts {
    const { coefficients, residuals } = this.regression.fit(outcome);
    const adjusted = combine([outcome, ...this.candidates], [1, ...coefficients.slice(Number(this.thin)).map((slope) => -slope)]);
    const values = this.differences(adjusted);
    // What a covariate that restates the outcome leaves is rounding, which must not pass for an impact.
    if (dot(values, values) / values.length < (1e-26 * dot(outcome, outcome)) / outcome.length) values.fill(0);
    return {
      values,
      adjusted,
      residuals: this.thin ? centreBy(this.cells, residuals, this.weights) : residuals,
    };
  }
}
