// With weights of mean 1 in a site, changing them moves its mean by exactly cov(change, outcome) (Qin and others 2019).
import { centreWithin } from '../../data/site-means';
import { pick, sum } from '../../math/arrays';
import { combine } from '../../math/columns';
import type { EffectPlan } from './effects';
import { peopleIn, type Setup } from './setup';
import { scaledWeights, type Weighting } from './weighting';

/** bias = sigma · rho · outcomeSd */
export interface Discrepancy {
  sigma: number;
  rho: number | null;
  outcomeSd: number | null;
  bias: number;
}

interface Arm {
  people: { positions: Int32Array; starts: Int32Array };
  /** Each person's share when sites count equally. */
  shares: Float64Array;
  /** Centred within site. */
  outcome: Float64Array;
  mediator: Float64Array;
}

function moment({ shares }: Arm, a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < shares.length; i++) total += shares[i] * a[i] * b[i];
  return total;
}

export class Discrepancies {
  private readonly arms: Arm[];

  constructor(
    { trial, outcome, mediators }: Setup,
    private readonly plan: EffectPlan,
  ) {
    this.arms = [0, 1].map((arm) => {
      const people = peopleIn(trial, arm, true);
      const { positions, starts } = people;
      const shares = new Float64Array(positions.length);
      for (let site = 0; site < trial.labels.length; site++)
        shares.fill(1 / (trial.labels.length * (starts[site + 1] - starts[site])), starts[site], starts[site + 1]);
      const centred = (values: Float64Array): Float64Array => centreWithin(pick(values, positions), null, starts);
      return { people, shares, outcome: centred(outcome), mediator: centred(mediators[0].values) };
    });
  }

  /** The outcome's SD within sites, in one arm. */
  outcomeSd(arm: number): number {
    return Math.sqrt(moment(this.arms[arm], this.arms[arm].outcome, this.arms[arm].outcome));
  }

  /** For each effect, what using the weights of `naive` in place of those of `adjusted` does. Sums of squares add over the arms it touches. */
  compare(naive: Weighting, adjusted: Weighting): Discrepancy[] {
    const { potentials, contrasts } = this.plan;
    const changes = potentials.map(({ arm }, k) =>
      combine(
        [naive, adjusted].map(({ fit }) => scaledWeights(fit.weights[k], this.arms[arm].people)),
        [1, -1],
      ),
    );
    return contrasts.map((contrast) => {
      const parts = this.arms.flatMap((arm, index) => {
        const own = potentials.flatMap((potential, k) => (potential.arm === index && contrast[k] !== 0 ? [k] : []));
        if (own.length === 0) return [];
        const change = combine(
          own.map((k) => changes[k]),
          own.map((k) => contrast[k]),
        );
        const values = arm[potentials[own[0]].of];
        const squares = moment(arm, change, change);
        return squares > 1e-20 ? [{ squares, bias: moment(arm, change, values), variance: moment(arm, values, values) }] : [];
      });
      const sigma = Math.sqrt(sum(parts.map((part) => part.squares)));
      const outcomeSd = Math.sqrt(sum(parts.map((part) => part.variance)));
      const bias = sum(parts.map((part) => part.bias));
      return outcomeSd > 0
        ? { sigma, rho: bias / (sigma * outcomeSd), outcomeSd, bias }
        : { sigma, rho: null, outcomeSd: null, bias };
    });
  }
}
