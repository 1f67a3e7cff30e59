// The twin: each algorithm stated plainly, with none of the WASM kernels' shortcuts, so that their agreement is evidence.
import { pick, times } from '../../math/arrays';
import { crossProducts } from '../../math/columns';
import type { Kernels, Loop, Loops } from '../contract';
import { Random } from '../random';
import { fitTablesAsRows } from '../site-tables';
import { openCells } from './cells';
import { simexPoint, withoutSite } from './ecometric';
import { fitLinear } from './linear';
import { fitLogistic } from './logistic';
import { fitMediation, openRefits, permute } from './mediation';
import { drawPeople } from './principal';
import { drawSites, fitTwoStep } from './two-step';

const LOOPS: { [Kind in keyof Loops]: (loop: Loops[Kind], random: Random, index: number) => number[] } = {
  permutation: ({ problem }, random) => permute(problem, random),
  effectiveness: ({ problem, population }, random) => drawSites(problem, population, random),
  simex: ({ problem, points }, random, index) => simexPoint(problem, (2 * (index + 1)) / points, random),
  jackknife: ({ problem }, _, index) => withoutSite(problem, problem.deleted[index]),
  principal: ({ problem }, random) => drawPeople(problem, random),
};

function replicate(loop: Loop, index: number): number[] {
  return LOOPS[loop.kind](loop as never, new Random(loop.key, index), index);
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
  openRefits,
  fitTables: (tables) => fitTablesAsRows(tables, (problem) => fitLogistic(problem, false)),
  withCells: (layout, work) => work(openCells(layout)),
  fitTwoStep,
  open: (loop) => (from, count) => Float64Array.from(times(count, (k) => replicate(loop, from + k)).flat()),
};
