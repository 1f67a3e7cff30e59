// What an analysis hands over to be pooled, and the regression across sites that pooling repeats at many weights.

export interface SiteEstimates {
  values: Float64Array;
  /** Their sampling variances, unbiased. One may be zero or negative. */
  variances: Float64Array;
  /**
   * What each variance would be, going by the site's size and variances pooled over sites. All are positive. Weights come
   * from these, because a small site's own variance is rough and goes with its estimate.
   */
  typical: Float64Array;
  /** The variance of (estimate − truth)² − `variances`, which is twice the true variance squared if that is known. */
  termVariances: Float64Array;
  /** The unit of the estimates in which `termVariances` are given, where fourth powers of their own would overflow. */
  termUnit?: number;
  /** The degrees of freedom of each variance, going by sizes. By default they are taken as known. */
  degrees?: Float64Array;
  /** Each site's factor ω for unequal clusters or weights, by which a test counts it. By default 1. */
  factors?: Float64Array;
  /** The excess kurtosis to allow for in the true values. By default they are normal. */
  kurtosis?: number;
  /** Site features whose part in the variation is to be left out. They are centred and independent. */
  moderators?: Float64Array[];
}

export interface Projection {
  weights: Float64Array;
  /** The intercept and the moderators, made orthonormal under the weights. */
  basis: Float64Array[];
  residuals: Float64Array;
  /** The variance of each fitted value, if the weights are precisions. */
  uncertainty: Float64Array;
  logDeterminant: number;
}

/** Weighted by 1 / (sampling + between). By Gram and Schmidt, since a call of `LeastSquares` costs more than these few passes. */
export function project({ values, moderators = [] }: SiteEstimates, sampling: Float64Array, between: number): Projection {
  const sites = values.length;
  const weights = new Float64Array(sites);
  for (let j = 0; j < sites; j++) weights[j] = 1 / (sampling[j] + between);
  const basis: Float64Array[] = [];
  const inner = (a: Float64Array, b: Float64Array): number => {
    let total = 0;
    for (let j = 0; j < sites; j++) total += weights[j] * a[j] * b[j];
    return total;
  };
  const lessBasis = (column: Float64Array): Float64Array => {
    for (const unit of basis) {
      const slope = inner(unit, column);
      for (let j = 0; j < sites; j++) column[j] -= slope * unit[j];
    }
    return column;
  };
  const uncertainty = new Float64Array(sites);
  let logDeterminant = 0;
  for (const column of [new Float64Array(sites).fill(1), ...moderators.map((each) => each.slice())]) {
    const length = Math.sqrt(inner(lessBasis(column), column));
    for (let j = 0; j < sites; j++) {
      column[j] /= length;
      uncertainty[j] += column[j] * column[j];
    }
    basis.push(column);
    logDeterminant += 2 * Math.log(length);
  }
  return { weights, basis, residuals: lessBasis(values.slice()), uncertainty, logDeterminant };
}

/** The same estimates in units of their typical error, where fourth powers neither overflow nor vanish. */
export function inTypicalUnits(sites: SiteEstimates): { scaled: SiteEstimates; unit: number } {
  const square = sites.typical.reduce((total, each) => total + each, 0) / sites.typical.length;
  const unit = Math.sqrt(square);
  const scaled = {
    ...sites,
    values: sites.values.map((value) => value / unit),
    variances: sites.variances.map((value) => value / square),
    typical: sites.typical.map((value) => value / square),
    termVariances: sites.termVariances.map((value) => value / (square / (sites.termUnit ?? 1) ** 2) ** 2),
    termUnit: 1,
  };
  return { scaled, unit };
}
