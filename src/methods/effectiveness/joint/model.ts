// Both steps as one model of each arm's mean, in which a site's effect reaches only the share who took part:
//   mean = covariates + context + share · effect + noise,      effect = covariates + slope · context + own.
// No site's impact is divided by its take-up. Poor take-up just says less about the site's own effect.
import { times } from '../../../math/arrays';
import { choleskyRows } from '../../../math/matrices';
import type { JointArm } from './cells';

/** The outcome and the columns are standardised. */
export interface JointProblem {
  arms: [JointArm, JointArm];
  covariates: Float64Array[];
  /** Columns that may go with a site's context, and others that may also go with its own effect. */
  signs: Float64Array[];
  practices: Float64Array[];
  /** A column that is part of effectiveness, by a slope whose prior SD is that of the rest of it. Never with `practices`. */
  link?: Float64Array;
  /** A further part of each site's effectiveness that is in the treated arm's noise: its variance, and its covariance with that mean. */
  inNoise?: { variances: Float64Array; covariances: Float64Array };
  /** Whether the context's part in the effect is adjusted away, or credited to the site. */
  adjusted: boolean;
}

export interface Spreads {
  contextSd: number;
  slope: number;
  ownSd: number;
}

/** A site's effectiveness given the coefficients is `base − pulls · coefficients`, with an error of this variance. */
export interface SiteGiven {
  base: number;
  pulls: number[];
  variance: number;
  /** How much of a change in the site's effect its estimate would show. */
  reliability: number;
  /** The effect expected of its conditions, at the estimated coefficients. */
  predicted: number;
}

/** A prior SD of 100 for each coefficient, which matters only to one that the data says nothing of. */
const PRIOR_PRECISION = 1e-4;

/** Thousands of short typed arrays would keep the garbage collector busy. */
function zeros(count: number): number[] {
  const values: number[] = [];
  for (let k = 0; k < count; k++) values.push(-0);
  return values;
}

/** The model at given spreads, with its coefficients integrated out. Those of the practices come last. */
export class JointFit {
  readonly logLik: number;
  readonly width: number;
  /** The Cholesky factor of the whitened cross-products, the means being the last column. */
  private readonly root: number[][];
  /** One site's predictors and mean, for each arm. */
  private readonly rows: number[][];
  /** The Cholesky factor of that site's covariance. */
  private first = 0;
  private across = 0;
  private second = 0;

  constructor(
    private readonly problem: JointProblem,
    readonly spreads: Spreads,
  ) {
    const { arms, covariates, signs, practices, link } = problem;
    const width = 2 + 2 * covariates.length + signs.length + 2 * practices.length + (link ? 1 : 0);
    this.width = width;
    this.rows = times(2, () => zeros(width + 1));
    const [a, b] = this.rows;
    const products = times(width + 1, (k) => zeros(k + 1));
    let logLik = 0;
    for (let site = 0; site < arms[0].means.length; site++) {
      this.whiten(site);
      logLik -= Math.log(this.first * this.second);
      for (let k = 0; k <= width; k++) {
        const row = products[k];
        const ofControl = a[k];
        const ofTreated = b[k];
        for (let l = 0; l <= k; l++) row[l] += ofControl * a[l] + ofTreated * b[l];
      }
    }
    for (let k = 0; k <= width; k++) products[k][k] += link && k === width - 1 ? 1 : PRIOR_PRECISION;
    this.root = choleskyRows(products, 0).rows;
    for (let k = 0; k < width; k++) logLik -= Math.log(this.root[k][k]);
    this.logLik = logLik - this.root[width][width] ** 2 / 2;
  }

  private whiten(site: number): void {
    const { arms, covariates, signs, practices, link, adjusted } = this.problem;
    const { contextSd, slope, ownSd } = this.spreads;
    for (let arm = 0; arm < 2; arm++) {
      const row = this.rows[arm];
      const share = arms[arm].shares[site];
      const carried = adjusted ? 1 + slope * share : 1;
      let k = 0;
      row[k++] = 1;
      // The means are net of luck in take-up, so the average effect goes with the chance of it.
      row[k++] = arms[arm].chances[site];
      for (let c = 0; c < covariates.length; c++) {
        row[k++] = covariates[c][site];
        row[k++] = share * covariates[c][site];
      }
      for (let c = 0; c < signs.length; c++) row[k++] = carried * signs[c][site];
      for (let c = 0; c < practices.length; c++) row[k++] = carried * practices[c][site];
      for (let c = 0; c < practices.length; c++) row[k++] = share * practices[c][site];
      if (link) row[k++] = share * ownSd * link[site];
      row[k] = arms[arm].means[site];
    }
    const own0 = ownSd * arms[0].shares[site];
    const own1 = ownSd * arms[1].shares[site];
    const context0 = contextSd * (1 + slope * arms[0].shares[site]);
    const context1 = contextSd * (1 + slope * arms[1].shares[site]);
    const noise0 = arms[0].noise[site];
    const variance0 = context0 * context0 + own0 * own0 + noise0;
    // Written as a sum of squares, since a difference would lose the digits of large sites.
    const rest = (context0 * own1 - context1 * own0) ** 2 + noise0 * (context1 * context1 + own1 * own1);
    this.first = Math.sqrt(variance0);
    this.across = (context0 * context1 + own0 * own1) / this.first;
    this.second = Math.sqrt(rest / variance0 + arms[1].noise[site]);
    const a = this.rows[0];
    const b = this.rows[1];
    for (let k = 0; k < a.length; k++) {
      a[k] /= this.first;
      b[k] = (b[k] - this.across * a[k]) / this.second;
    }
  }

  /** The posterior mean of the coefficients or, given standard normal `deviates`, a draw of them. */
  coefficients(deviates?: number[]): number[] {
    const { root, width } = this;
    const solved = times(width, (k) => root[width][k] + (deviates?.[k] ?? 0));
    for (let k = width - 1; k >= 0; k--) {
      for (let later = k + 1; later < width; later++) solved[k] -= root[later][k] * solved[later];
      solved[k] /= root[k][k];
    }
    return solved;
  }

  /** The posterior variance of a combination of the coefficients. */
  varianceOf(combination: number[]): number {
    const [solved] = this.rows;
    let total = 0;
    for (let k = 0; k < this.width; k++) {
      const row = this.root[k];
      let rest = combination[k];
      for (let l = 0; l < k; l++) rest -= row[l] * solved[l];
      solved[k] = rest / row[k];
      total += solved[k] * solved[k];
    }
    return total;
  }

  /** The variance of effectiveness between sites. */
  get variance(): number {
    const { contextSd, slope, ownSd } = this.spreads;
    return ownSd ** 2 + (this.problem.adjusted ? 0 : (slope * contextSd) ** 2);
  }

  sites(): SiteGiven[] {
    const { arms, covariates, signs, link, inNoise, adjusted } = this.problem;
    const { contextSd, slope, ownSd } = this.spreads;
    const { width, rows } = this;
    const coefficients = this.coefficients();
    const credited = adjusted ? 0 : slope;
    const [a, b] = rows;
    return times(arms[0].means.length, (site) => {
      this.whiten(site);
      const { first, across, second } = this;
      // Whitened: how the means load on the site's effect, and their covariances with its context and its effectiveness.
      const share0 = arms[0].shares[site] / first;
      const share1 = (arms[1].shares[site] - across * share0) / second;
      const context0 = contextSd ** 2 * (1 / first + slope * share0);
      const context1 = contextSd ** 2 * ((1 - across / first) / second + slope * share1);
      const gain0 = ownSd ** 2 * share0 + credited * context0;
      const gain1 = ownSd ** 2 * share1 + credited * context1 + (inNoise ? inNoise.covariances[site] / second : 0);
      const pulls: number[] = [];
      let context = context0 * a[width] + context1 * b[width];
      for (let k = 0; k < width; k++) {
        pulls.push(gain0 * a[k] + gain1 * b[k]);
        context -= coefficients[k] * (context0 * a[k] + context1 * b[k]);
      }
      if (link) pulls[width - 1] -= ownSd * link[site];
      let predicted = coefficients[1];
      for (let k = 0; k < covariates.length; k++) predicted += coefficients[3 + 2 * k] * covariates[k][site];
      for (let k = 0; k < signs.length; k++) context += coefficients[2 + 2 * covariates.length + k] * signs[k][site];
      return {
        base: gain0 * a[width] + gain1 * b[width],
        pulls,
        variance: Math.max(0, this.variance + (inNoise?.variances[site] ?? 0) - gain0 * gain0 - gain1 * gain1),
        reliability: gain0 * share0 + gain1 * share1,
        predicted: predicted + (slope - credited) * context,
      };
    });
  }
}
