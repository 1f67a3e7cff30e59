// The contract that both backends meet. Calls are coarse, and inputs are checked and standardised beforehand.

export type Backend = 'wasm' | 'ts';

export interface Search {
  logLik: number;
  converged: boolean;
  iterations: number;
  /** g'H⁻¹g at the end: the squared distance to the optimum, in standard errors. */
  decrement: number;
}

/** logit p = x'b + c'Fz. Both x and c begin with an intercept, which is not listed. */
export interface LogisticProblem {
  /** Where each group's rows begin, and where the last one's end. */
  starts: Int32Array;
  outcome: Float64Array;
  weights: Float64Array | null;
  columns: Float64Array[];
  slopes: Float64Array[];
  nodes: number;
}

export interface LogisticFit extends Search {
  coefficients: number[];
  /** F, lower triangular. */
  factor: number[][];
  /** The conditional modes of z, group by group. */
  modes: Float64Array;
  /** Rows whose probability is within 1e-7 of 0 or 1. */
  certainRows: number;
}

/** Cross-products of the rows that share a residual variance. The outcome is the last column of X. */
export interface Moments {
  rows: number;
  /** Z'Z and Z'X as [row][column], each entry a list over groups. */
  zz: Float64Array[][];
  zx: Float64Array[][];
  xx: number[][];
}

export interface LinearProblem {
  strata: Moments[];
  reml: boolean;
  /** Whether the first column of Z has a fixed effect in each group in place of a random one. */
  absorbed: boolean;
}

export interface LinearFit extends Search {
  coefficients: number[];
  covariance: number[][];
  /** One for each stratum. */
  residualVariances: number[];
  randomCovariance: number[][];
  /** Posterior means and covariances of the random effects, each entry a list over groups. */
  modes: Float64Array[];
  conditional: Float64Array[][];
}

/** A logistic model fitted in one arm. Numbers are positions in the problem's `columns`. */
export interface PropensityModel {
  arm: 0 | 1;
  respondentsOnly: boolean;
  target: number;
  columns: number[];
  slopes: number[];
}

/** A mean over one arm's respondents, weighted by each model's probability of the person's own value, or its inverse. */
export interface SiteMean {
  arm: 0 | 1;
  value: number;
  factors: { model: number; power: 1 | -1 }[];
}

export interface MediationProblem {
  /** Positions in the columns, sorted by site, then arm, then respondents first. */
  rows: Int32Array;
  /** Where each of those four cells per site begins in `rows`. */
  cellStarts: Int32Array;
  /** Finite throughout; a nonrespondent's mediators, outcome and design weight are 0. */
  columns: Float64Array[];
  designWeight: number | null;
  nodes: number;
  models: PropensityModel[];
  means: SiteMean[];
  /** Each effect's coefficient on each mean. */
  contrasts: number[][];
}

export interface MediationFit {
  fits: LogisticFit[];
  /** Each mean, by site. */
  means: Float64Array[];
  /** For effects [a][b], b ≤ a: the sampling covariance in each site, then its total over all pairs of sites. */
  covariances: Float64Array[][];
  /** Each mean's weights for its arm's respondents, in the order of `rows`; empty unless asked for. */
  weights: Float64Array[];
}

export interface ArmCells {
  counts: Float64Array;
  means: Float64Array;
  /** The sum over sites of squares about the site's mean. */
  withinSquares: number;
}

export interface TwoStepProblem {
  arms: [ArmCells, ArmCells];
  covariates: Float64Array[];
  /** Whether step 2 includes the control effects of step 1. */
  adjusted: boolean;
}

/**
 * Step 2's coefficients are those of (1, covariates, control effect) and then of their products with treatment, the
 * control effect being scaled to a mean square of 1. Its random effects are the impact, then the intercept.
 */
export interface TwoStepFit {
  first: LinearFit;
  second: LinearFit;
}

/** The sites that the effectiveness bootstrap draws. Each has a context, which is its control mean, and an effect of its own. */
export interface SitePopulation {
  controlSd: number;
  /** How much of the context reaches the treated mean, and how much counts as the site's effectiveness. */
  carried: number;
  credited: number;
  /** The variance of the own effect is drawn as spread / χ²(degrees) − noise, given that it is not negative. */
  spread: number;
  noise: number;
  degrees: number;
  controlVariance: number;
  treatedVariance: number;
}

export interface EcometricProblem {
  /** The intercept, other predictors, the mean report, and the local impact. */
  columns: Float64Array[];
  samplingVariances: Float64Array;
  /** The between-site variance on all sites, where every refit starts. */
  variance: number;
  withinVariance: number;
  reportCounts: Float64Array;
  reportSquares: Float64Array;
  deleted: Int32Array;
}

export interface PrincipalProblem {
  /** Where each site's controls and treated begin. */
  starts: Int32Array;
  weights: Float64Array;
  outcome: Float64Array;
  /** The alternative that each person attended, or -1 for the program. */
  attended: Int32Array;
  alternatives: number;
  plain: Float64Array[];
  crossed: Float64Array[];
  byPeople: boolean;
  hc: number;
  clampShares: boolean;
}

/** A resampling loop. A replicate is a row of numbers, which begins with NaN if it failed. */
export type Loop = { key: number } & (
  | /** Each effect's q. */ { kind: 'permutation'; problem: MediationProblem }
  | /** Each site's true effectiveness, then each estimate. */ {
      kind: 'effectiveness';
      problem: TwoStepProblem;
      population: SitePopulation;
    }
  | /** The slope on all sites, then without each deleted one. */ { kind: 'simex'; problem: EcometricProblem; points: number }
  | /** Slope, between-site variance and intraclass correlation. */ { kind: 'jackknife'; problem: EcometricProblem }
  | /** Sites left out, each stratum's effect, their covariance. */ { kind: 'principal'; problem: PrincipalProblem }
);

/** Replicates `from` to `from + count`, end to end. Each depends on its number alone. */
export type Replicates = (from: number, count: number) => Float64Array;

export interface Kernels {
  backend: Backend;
  /** X' diag(weights) X */
  crossProducts(columns: Float64Array[], weights: Float64Array | null): number[][];
  /** The cross-products of (1, columns) over each set of rows; null stands for all `count` of them. */
  designProducts(columns: Float64Array[], count: number, sets: (Int32Array | null)[]): number[][][];
  /** `information` is the Hessian in the coefficients and, off the boundary, the variance parameters; empty unless asked for. */
  fitLogistic(problem: LogisticProblem, withInformation: boolean): LogisticFit & { information: number[][] };
  fitLinear(problem: LinearProblem): LinearFit;
  fitMediation(problem: MediationProblem, withWeights: boolean): MediationFit;
  fitTwoStep(problem: TwoStepProblem): TwoStepFit;
  open(loop: Loop): Replicates;
}
