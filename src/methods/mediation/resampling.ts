import { canonicalPeople, takeSites } from '../../data/canonical';
import { loadKernels } from '../../kernels';
import type { Backend } from '../../kernels/contract';
import type { MediationProblem } from '../../kernels/contract/mediation';
import { Random, streamKey } from '../../kernels/random';
import { dot, indices, times } from '../../math/arrays';
import { combine } from '../../math/columns';
import { sharesOf } from '../../models/pooling';
import { runReplicates, type Work } from '../../parallel/replicates';
import type { Context } from '../analysis';
import { completed, type ReplicateCounts, runLoop } from '../resampling';
import { type AugmentedModel, augmentedProblem } from './augmented/model';
import { AugmentedSites } from './augmented/sites';
import { weighSites } from './pooling';

type Population = Parameters<typeof weighSites>[1];

export interface Drawing {
  backend: Backend;
  problem: MediationProblem;
  model: AugmentedModel;
  population: Population;
  key: number;
}

/** Each replicate draws whole sites with replacement and refits; its row is the average effects by weighting, then the augmented ones. */
export const siteBootstrap: Work<Drawing> = {
  name: 'siteBootstrap',
  async open({ backend, problem, model, population, key }) {
    const kernels = await loadKernels(backend);
    const sites = (problem.cellStarts.length - 1) / 4;
    const draw = (replicate: number): number[] => {
      const random = new Random(key, replicate);
      const drawn = takeSites(
        problem,
        4,
        indices(sites).map(() => random.below(sites)),
      );
      const redrawn = { ...problem, ...drawn, contrasts: [] };
      const { fits, means, weights } = kernels.fitMediation(redrawn, true);
      if (!fits.every((fit) => fit.converged)) return times(2 * problem.contrasts.length, () => Number.NaN);
      const shares = sharesOf(weighSites(redrawn, population));
      const augmented = new AugmentedSites(kernels, model, augmentedProblem(model, redrawn, weights, shares));
      return [
        ...problem.contrasts.map((contrast) => dot(combine(means, contrast), shares)),
        ...model.contrasts.map((contrast) => dot(augmented.estimates(contrast), augmented.shares)),
      ];
    };
    return (from, count) => Float64Array.from(times(count, (k) => draw(from + k)).flat());
  },
};

interface Draws {
  rows: Float64Array[];
  counts: ReplicateCounts;
}

export async function resample(
  context: Context,
  given: MediationProblem,
  model: AugmentedModel,
  {
    permutations,
    bootstrap,
    population,
    seed,
  }: { permutations: number; bootstrap: number; population: Population; seed: number },
): Promise<{ shuffles: Draws; draws: Draws }> {
  const problem = permutations + bootstrap > 0 ? { ...given, ...canonicalPeople(given.cellStarts, 4, given.columns) } : given;
  const shuffles = await runLoop(
    context,
    { kind: 'permutation', problem, key: streamKey(seed, 'permutation') },
    permutations,
    'permutations',
  );
  const input = { backend: context.kernels.backend, problem, model, population, key: streamKey(seed, 'site bootstrap') };
  const draws = bootstrap > 0 ? await runReplicates(siteBootstrap, input, bootstrap, 'bootstrap draws', context.control) : [];
  return {
    shuffles: completed(shuffles, 'permutations', context.warnings),
    draws: completed(draws, 'bootstrap draws', context.warnings),
  };
}
