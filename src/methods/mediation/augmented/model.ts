// What the augmented estimator fits, read off the weighting estimator's problem so that the two always analyse the same thing.
import { selectCells } from '../../../data/cells';
import type { CellLayout } from '../../../kernels/contract/cells';
import type { MediationProblem } from '../../../kernels/contract/mediation';
import { pick, startsOf, times } from '../../../math/arrays';
import { multiplied } from '../../../math/columns';
import { sharesOf } from '../../../models/pooling';
import { correctRatios } from '../../../models/ratio-bias';
import { type EffectPlan, isCounterfactual } from '../effects';
import type { Setup } from '../setup';
import type { Weighting } from '../weighting';

/** The change in one arm's mean outcome when some mediators take their distribution from the other arm. */
export interface PathPlan {
  arm: 0 | 1;
  /** Its weights, among the potential means. */
  potential: number;
  /** By mediator. */
  moved: boolean[];
}

/** Every effect is a contrast of a site's parts: its controls' mean, its impacts on the outcome and the mediator, and then its paths. */
export const FIRST_PATH = 3;

/** Plain data, so that it can be sent to other threads. Columns are the trial's. */
export interface AugmentedModel {
  outcome: Float64Array;
  /** Each column, and the mediator that it is of. */
  mediators: { values: Float64Array; of: number; continuous: boolean }[];
  covariates: Float64Array[];
  consecutive: boolean;
  /** Whether there are weights for it. */
  nonresponse: boolean;
  /** Whether sites have as many slopes of their own as they can bear. */
  generous: boolean;
  /** The potential means that are observed, by arm. */
  observed: number[];
  paths: PathPlan[];
  contrasts: number[][];
}

export function augmentedModel(setup: Setup, { potentials, contrasts }: EffectPlan, { models }: Weighting): AugmentedModel {
  const { mediators, covariates, specification, trial } = setup;
  const paths = potentials.flatMap((mean, potential): PathPlan[] =>
    isCounterfactual(mean) ? [{ arm: mean.arm, potential, moved: mean.mediatorsFrom.map((from) => from !== mean.arm) }] : [],
  );
  // Each potential mean is measured from that of the controls, which every effect takes away.
  const parts = potentials.map(({ of, arm }, potential) => [
    ...(of === 'outcome' ? [0, arm, 0] : [0, 0, arm]),
    ...paths.map((path) => Number(path.potential === potential)),
  ]);
  // The models hold the standardised columns. Any mediator's covariates, in either arm, serve the outcome model.
  const standardized = new Map(models.flatMap(({ columns }) => columns).map(({ name, values }) => [name, values]));
  return {
    outcome: setup.outcome,
    mediators: mediators.flatMap(({ columns, kind }, of) =>
      columns.map(({ values }) => ({ values, of, continuous: kind === 'continuous' })),
    ),
    covariates: covariates
      .filled([...new Set(specification.mediator.flat(2))], trial.rows)
      .flatMap(({ name }) => standardized.get(name) ?? []),
    consecutive: setup.consecutive,
    nonresponse: models.some(({ kind }) => kind === 'response'),
    generous: false,
    observed: [0, 1].map((arm) =>
      potentials.findIndex((mean) => mean.of === 'outcome' && mean.arm === arm && !isCounterfactual(mean)),
    ),
    paths,
    contrasts: contrasts.map((contrast) =>
      parts[0].map((_, part) => contrast.reduce((total, coefficient, k) => total + coefficient * parts[k][part], 0)),
    ),
  };
}

/** The arms whose paths are in an effect. */
export function armsOf({ paths }: AugmentedModel, contrast: number[]): number[] {
  return [0, 1].filter((arm) => paths.some((path, p) => path.arm === arm && contrast[FIRST_PATH + p] !== 0));
}

/** The respondents, and their weights in cell order. */
export interface AugmentedProblem {
  layout: CellLayout;
  /** For design and nonresponse. */
  weights: Float64Array;
  /** For each path, the same, times a ratio of mediator probabilities in its arm. */
  counterfactual: Float64Array[];
  /** Each site's factor ω, and its share of an average, which has that factor in it. */
  factors: Float64Array;
  siteShares: Float64Array;
  roughRatios: boolean;
}

/** `fitted` are the weights of every potential mean, from fitting the propensity models to these people. */
export function augmentedProblem(
  { observed, paths, nonresponse }: AugmentedModel,
  { rows, cellStarts, columns, designWeight }: MediationProblem,
  fitted: Float64Array[],
  siteWeights: Float64Array,
): AugmentedProblem {
  const sites = siteWeights.length;
  const arms = [0, 2].map((cell) => selectCells(cellStarts, 4, cell, 1));
  const starts = startsOf(arms.flatMap((arm) => times(sites, (site) => arm.starts[site + 1] - arm.starts[site])));
  const layout = { starts, rows: new Int32Array(starts[2 * sites]) };
  const cells = { codes: new Int32Array(layout.rows.length), count: 2 * sites };
  arms.forEach(({ positions }, arm) => {
    for (let i = 0; i < positions.length; i++) layout.rows[starts[arm * sites] + i] = rows[positions[i]];
    for (let site = 0; site < sites; site++)
      cells.codes.fill(2 * site + arm, starts[arm * sites + site], starts[arm * sites + site + 1]);
  });
  const joined = (potentials: number[]): Float64Array => {
    const weights = new Float64Array(layout.rows.length);
    for (const arm of [0, 1]) weights.set(fitted[potentials[arm]], starts[arm * sites]);
    return weights;
  };
  const designWeights = designWeight === null ? null : pick(columns[designWeight], layout.rows);
  const own = joined(observed);
  const { factors, multipliers, rough } = correctRatios({
    cells,
    clusters: null,
    weights: nonresponse ? own : designWeights,
    designWeights,
  });
  const corrected = (weights: Float64Array): Float64Array => (multipliers ? multiplied(weights, multipliers) : weights);
  return {
    layout,
    weights: corrected(own),
    counterfactual: paths.map((path) =>
      corrected(joined(observed.map((potential, arm) => (arm === path.arm ? path.potential : potential)))),
    ),
    factors,
    siteShares: sharesOf(multiplied(siteWeights, factors)),
    roughRatios: rough,
  };
}
