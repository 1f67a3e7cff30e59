import type { Kernels, Loops } from '../contract';
import { Arena } from './arena';
import { fitTables } from './balance';
import { BINARY } from './binary.generated';
import { openCells } from './cells';
import { ecometricLoops } from './ecometric';
import { fitLinear } from './linear';
import { fitLogistic } from './logistic';
import { openLoop, type Uploads } from './loops';
import { fitMediation, mediationLoops, openRefits } from './mediation';
import { decode, instantiateKernels } from './module';
import { principalLoops } from './principal';
import { crossProducts, designProducts } from './products';
import { fitTwoStep, twoStepLoops } from './two-step';

const LOOPS: Uploads<Loops> = { ...mediationLoops, ...twoStepLoops, ...ecometricLoops, ...principalLoops };

// WASM memory never shrinks, so an instance that has grown past this is left to the garbage collector.
const LARGEST_KEPT = 128 * 2 ** 20;

let compiled: Promise<WebAssembly.Module> | undefined;
let shared: Arena | undefined;
// Until it is collected, using it again is cheaper than growing a second beside it.
let released: WeakRef<Arena> | undefined;

export async function loadWasm(): Promise<Kernels> {
  // Compiling is the test for SIMD: an engine without it rejects the module.
  compiled ??= WebAssembly.compile(decode(BINARY));
  shared ??= released?.deref() ?? new Arena(await instantiateKernels(await compiled));
  const arena = shared;

  function releasing<Result>(work: () => Result): Result {
    try {
      return work();
    } finally {
      if (shared === arena && arena.exports.memory.buffer.byteLength > LARGEST_KEPT)
        [shared, released] = [undefined, new WeakRef(arena)];
    }
  }

  function afresh<Result>(work: () => Result): Result {
    arena.reset();
    return releasing(work);
  }

  return {
    backend: 'wasm',
    crossProducts: (columns, weights) => afresh(() => crossProducts(arena, columns, weights)),
    designProducts: (columns, count, sets) => afresh(() => designProducts(arena, columns, count, sets)),
    fitLogistic: (problem, withInformation) => afresh(() => fitLogistic(arena, problem, withInformation)),
    fitLinear: (problem) => afresh(() => fitLinear(arena, problem)),
    fitMediation: (problem, withWeights) => afresh(() => fitMediation(arena, problem, withWeights)),
    fitTables: (tables) => afresh(() => fitTables(arena, tables)),
    withCells: (layout, work) => afresh(() => work(openCells(arena, layout))),
    fitTwoStep: (problem) => afresh(() => fitTwoStep(arena, problem)),
    openRefits(problem) {
      const refit = openRefits(arena, problem);
      return (omitted, withWeights) => releasing(() => refit(omitted, withWeights));
    },
    open(loop) {
      const replicates = openLoop(arena, loop.key, () => LOOPS[loop.kind](arena, loop as never));
      return (from, count) => releasing(() => replicates(from, count));
    },
  };
}
