// The mean squared error of each group's predicted effect. The conditional variance takes the coefficients and variances as
// known, and is 0 when a variance is estimated at 0. Here both are integrated out under flat priors, as in Morris (1983).
import type { Levels } from '../../kernels/contract/mixed';
import { dot, mayLackNumbers, sum, times } from '../../math/arrays';
import { combine } from '../../math/columns';
import { apply, invert } from '../../math/matrices';
import { LeastSquares } from '../least-squares';

const NODES = 12;
/** The nodes reach this many posterior SDs each way. */
const REACH = 4;
/** With no more degrees of freedom than this, a variance has no posterior mean. */
const TOO_FEW = 4;

/** One effect of a term, with each group taken as independent of the rest. */
interface Effect {
  scores: Float64Array;
  information: Float64Array;
  /** Of each group, in the regression on the fixed effects that compare whole groups. */
  leverages: Float64Array;
  /** The part of its variance that the term's other effects leave. */
  variance: number;
}

interface Node {
  /** In the effect's variance. */
  change: number;
  weight: number;
}

function ownVariance(covariance: number[][], k: number): number {
  const others = <Item>(items: Item[]): Item[] => items.filter((_, other) => other !== k);
  const shared = others(covariance[k]);
  return Math.max(0, covariance[k][k] - dot(shared, apply(invert(others(covariance).map(others), 1e-8).inverse, shared)));
}

function restrictedLogLik({ scores, information, leverages }: Effect, change: number): number {
  let twice = 0;
  for (let j = 0; j < scores.length; j++) {
    const growth = 1 + change * information[j];
    twice += (change * scores[j] * scores[j]) / growth - (1 - leverages[j]) * Math.log(growth);
  }
  return twice / 2;
}

/** Null if there are too few groups. */
function posteriorOf(effect: Effect): Node[] | null {
  const { information, leverages, variance } = effect;
  const least = (1e-9 * sum(information)) / information.length;
  const degrees = Math.round(information.reduce((count, each) => count + Number(each > least), 0) - sum(leverages));
  if (degrees <= TOO_FEW) return null;
  // A typical group's unshrunken estimate has the variance `total`, whose log has about this posterior SD and a long upper tail.
  const spare = information.map((each, j) => each * (1 - leverages[j]));
  const total = sum(spare) / dot(spare, spare);
  const spread = Math.sqrt(2 / Math.min(degrees, total * sum(spare)));
  // The grid is even in log(SD + √total), which follows the density from 0 out to that tail.
  const [from, to] = [-REACH * spread, REACH * (spread + 2 / (degrees - TOO_FEW))].map((log) =>
    Math.log(Math.sqrt(Math.max(0, variance + total * Math.expm1(log))) + Math.sqrt(total)),
  );
  const positions = times(NODES, (k) => from + ((k + 0.5) * (to - from)) / NODES);
  const changes = positions.map((position) => (Math.exp(position) - Math.sqrt(total)) ** 2 - variance);
  const logs = changes.map((change, k) => restrictedLogLik(effect, change) + positions[k] + Math.log(variance + change) / 2);
  const densities = logs.map((log) => Math.exp(log - Math.max(...logs)));
  return changes.map((change, k) => ({ change, weight: densities[k] / sum(densities) }));
}

/**
 * Adds what doubt of this effect's variance and coefficients costs a combination of the term's effects. The combination has
 * `loading` of this effect, and its prediction follows a change in the effect by `reliabilities`.
 */
function addError(errors: Float64Array, effect: Effect, nodes: Node[], loading: number, reliabilities: Float64Array): void {
  const { scores, information, leverages } = effect;
  for (const { change, weight } of nodes)
    for (let j = 0; j < errors.length; j++) {
      const growth = 1 + change * information[j];
      const shrinkage = (loading - reliabilities[j]) / growth;
      const shift = change * scores[j] * shrinkage;
      const ofCoefficients = leverages[j] > 0 ? (leverages[j] * growth) / information[j] : 0;
      errors[j] +=
        weight * (change * growth * shrinkage * shrinkage + shift * shift + (loading - shrinkage) ** 2 * ofCoefficients);
    }
}

/**
 * For each combination of a term's effects, what to add to each group's conditional variance. `between` has, for each
 * effect, the groups' values of the fixed columns that go with it. Null if the groups are too few to bound the error.
 */
export function addedErrors(
  covariance: number[][],
  { scores, information }: Levels,
  between: Float64Array[][],
  combinations: number[][],
): Float64Array[] | null {
  const errors = combinations.map(() => new Float64Array(scores[0].length));
  for (const [k, columns] of between.entries()) {
    const weights = information[k][k].map((each) => Math.max(0, each));
    const leverages = columns.length > 0 ? new LeastSquares(columns, { weights }).leverages() : new Float64Array(weights.length);
    const effect = { scores: scores[k], information: weights, leverages, variance: ownVariance(covariance, k) };
    const nodes = posteriorOf(effect);
    if (!nodes) return null;
    for (const [c, row] of combinations.entries())
      addError(errors[c], effect, nodes, row[k], combine(information[k], apply(covariance, row)));
  }
  // Groups that are fitted all but exactly can leave their information to rounding.
  return errors.some(mayLackNumbers) ? null : errors;
}
