import { MultisiteError } from '../../errors';
import type { LinearMixedKernel, MixedKernels } from '../../kernels/contract/mixed';
import { dot, type Numbers, sum, times } from '../../math/arrays';
import { satterthwaite } from '../satterthwaite';
import { onBoundary } from './cone';
import { LinearLikelihood, type LinearPoint } from './linear-likelihood';
import { findPeak, type MixedFit } from './peak';
import { profileInterval } from './profile';
import { positiveInverse, Search } from './search';
import { type RandomTerm, Terms } from './terms';

export interface LinearMixedModel {
  /** Best centred, if the model has an intercept. It must not be all zeros. */
  outcome: Float64Array;
  /** Well scaled, and of full rank together with any flat terms. */
  fixed: Float64Array[];
  /** Precision weights, as in lme4. */
  weights: Float64Array | null;
  terms: RandomTerm[];
  /** Each row's residual variance is that of its stratum. */
  strata: { codes: ArrayLike<number>; count: number } | null;
  reml: boolean;
}

export interface LinearMixedFit extends MixedFit {
  /** One for each stratum. */
  residualVariances: number[];
  /** Satterthwaite's degrees of freedom for a combination of the coefficients. */
  degrees(contrast: Numbers): number;
}

function scaled(values: Float64Array, factor: number): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] * factor;
  return out;
}

/** If the fixed effects can fit every level's effect, the restricted likelihood is flat and any variance would do. */
function requireSpareLevels(random: RandomTerm[], { entries }: Terms, { traces }: LinearPoint): void {
  const lost = entries.find(({ a, b }, k) => a === b && traces[k] < 1e-7);
  if (!lost) return;
  const { levels, group = 'the groups' } = random[lost.term];
  const message = `The fixed effects tell all ${levels} groups of "${group}" apart, which leaves no variance between them to estimate. Leave out the random term, or the fixed effects that repeat it.`;
  throw new MultisiteError('NOT_IDENTIFIED', message, 'formula');
}

/** Fits a linear model with any number of nested or crossed random terms. `terms` of the fit leaves out flat ones. */
export function fitLinearMixed(kernels: MixedKernels, model: LinearMixedModel): LinearMixedFit {
  const { fixed, reml } = model;
  const rows = model.outcome.length;
  const strata = model.strata && model.strata.count > 1 ? model.strata : null;
  const terms = new Terms(model.terms, fixed.length);
  const unit = Math.sqrt(dot(model.outcome, model.outcome) / rows);
  const meanWeight = model.weights ? sum(model.weights) / rows : 1;
  const weights = model.weights && scaled(model.weights, 1 / meanWeight);
  const outcome = scaled(model.outcome, 1 / unit);
  const kernel: LinearMixedKernel = kernels.openLinear({ stages: terms.stages, fixed, outcome, weights, strata, reml });

  const sizes = strata ? times(strata.count, () => 0) : [rows];
  if (strata) for (let i = 0; i < rows; i++) sizes[strata.codes[i]]++;
  const absorbed = sum(model.terms.map(({ flat, levels, columns }) => (flat ? levels * columns.length : 0)));
  const degrees = rows - absorbed - (reml ? fixed.length : 0);
  const likelihood = new LinearLikelihood(kernel, terms, sizes, degrees, reml);
  const even = sizes.slice(1).map(() => 0);
  const first = new Search(likelihood, terms.start(0.1, even));
  requireSpareLevels(
    model.terms.filter(({ flat }) => !flat),
    terms,
    first.found,
  );
  const { search, converged, iterations, unidentified } = findPeak(likelihood, first, terms, () => even);

  const { point, measured } = search;
  const found = likelihood.at(search.found);
  const scale = found.scale * unit * unit;
  const absolute = ({ covariance, scale: own }: LinearPoint): number[][] =>
    covariance.map((row) => row.map((entry) => entry * own));
  const slopes = measured?.nudged.map(({ size, found: beside }) => {
    const [here, there] = [absolute(measured.centre), absolute(beside)];
    return here.map((row, a) => row.map((entry, b) => (there[a][b] - entry) / size));
  });
  const fitted = terms.describe(point, kernel.conditional(), scale);
  for (const { modes, levels } of fitted)
    for (const values of [...modes, ...(levels?.scores ?? [])]) values.set(scaled(values, unit));
  return {
    logLik:
      -found.value -
      degrees * Math.log(unit) +
      (weights ? weights.reduce((total, weight) => total + Math.log(weight), 0) / 2 : 0),
    converged,
    iterations,
    decrement: search.decrement,
    boundary: onBoundary(point),
    unidentified,
    coefficients: found.coefficients.map((value) => value * unit),
    covariance: found.covariance.map((row) => row.map((entry) => entry * scale)),
    residualVariances: [0, ...point.free].map((log) => scale * Math.exp(log) * meanWeight),
    terms: fitted,
    degrees: satterthwaite({
      covariance: absolute(found),
      slopes: slopes ?? [],
      inverse: positiveInverse(measured?.hessian ?? []),
      degrees,
    }),
    scores() {
      const precisions = [1, ...point.free.map((log) => Math.exp(-log))];
      const rows = kernel
        .residuals()
        .map((residual, i) => unit * residual * (weights?.[i] ?? 1) * precisions[strata?.codes[i] ?? 0]);
      return { rows, whitened: fixed.map((_, k) => kernel.whiten(k)) };
    },
    sdInterval(term, contrast, level) {
      const ends = profileInterval({ likelihood, point, degrees }, terms.along(term, contrast), level);
      return ends && [ends[0] && ends[0] * unit, ends[1] && ends[1] * unit];
    },
  };
}
