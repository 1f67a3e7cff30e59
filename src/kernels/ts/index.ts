// The twin: each algorithm stated plainly, with none of the WASM kernels' shortcuts, so that their agreement is evidence.
import { pick, times } from '../../math/arrays';
import { crossProducts } from '../../math/columns';
import { Random } from '../random';
import type { Kernels, Loop } from '../types';
import { simexPoint, withoutSite } from './ecometric';
import { fitLinear } from './linear';
import { fitLogistic } from './logistic';
import { fitMediation, permute } from './mediation';
import { drawPeople } from './principal';
import { drawSites, fitTwoStep } from './two-step';

function replicate(loop: Loop, index: number): number[] {
  const random = new Random(loop.key, index);
  switch (loop.kind) {
    case 'permutation':
      return permute(loop.problem, random);
    case 'effectiveness':
      return drawSites(loop.problem, loop.population, random);
    case 'simex':
      return simexPoint(loop.problem, (2 * (index + 1)) / loop.points, random);
    case 'jackknife':
      return withoutSite(loop.problem, loop.problem.deleted[index]);
    case 'principal':
      return drawPeople(loop.problem, random);
  }
}

export const twin: Kernels = {
  backend: 'ts',
  crossProducts,
  designProducts(columns, count, sets) {
    const design = [new Float64Array(count).fill(1), ...columns];
    return sets.map((rows) => crossProducts(rows ? design.map((column) => pick(column, rows)) : design, null));
  },
  fitLogistic,
  fitLinear,
  fitMediation,
  fitTwoStep,
  open: (loop) => (from, count) => Float64Array.from(times(count, (k) => replicate(loop, from + k)).flat()),
};
