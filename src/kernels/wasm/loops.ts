import type { EcometricProblem, Loop, PrincipalProblem, Replicates } from '../types';
import type { Arena } from './arena';
import { writeTwoStep } from './linear';
import { writeProblem } from './mediation';
import type { Exports } from './module';

function writeEcometric(arena: Arena, problem: EcometricProblem): number {
  return arena.integers([
    problem.samplingVariances.length,
    ...arena.list(problem.columns),
    arena.doubles(problem.samplingVariances),
    problem.deleted.length,
    arena.integers(problem.deleted),
    arena.doubles([problem.variance]),
    arena.doubles([problem.withinVariance]),
    arena.doubles(problem.reportCounts),
    arena.doubles(problem.reportSquares),
  ]);
}

function writePrincipal(arena: Arena, problem: PrincipalProblem): number {
  const { starts, weights, attended, alternatives, plain, crossed } = problem;
  const values = [problem.outcome, ...plain, ...crossed];
  const record = 2 * Math.ceil((1 + values.length + alternatives) / 2);
  const people = arena.reserve(record * weights.length);
  const view = arena.view(people, record * weights.length);
  for (let i = 0; i < weights.length; i++) {
    view[i * record] = weights[i];
    for (let k = 0; k < values.length; k++) view[i * record + 1 + k] = weights[i] * values[k][i];
    if (attended[i] >= 0) view[i * record + 1 + values.length + attended[i]] = weights[i];
  }
  const settings = [Number(problem.byPeople), problem.hc, Number(problem.clampShares)];
  return arena.integers([
    (starts.length - 1) / 2,
    alternatives,
    plain.length,
    crossed.length,
    ...settings,
    arena.integers(starts),
    people,
  ]);
}

interface Opened {
  handle: number;
  draw: Exports['permute'];
  width: number;
  extra?: number;
}

function upload(arena: Arena, loop: Loop): Opened {
  const wasm = arena.exports;
  switch (loop.kind) {
    case 'permutation':
      return {
        handle: wasm.openPermutations(writeProblem(arena, loop.problem)),
        draw: wasm.permute,
        width: loop.problem.contrasts.length,
      };
    case 'effectiveness': {
      const { controlSd, carried, credited, spread, noise, degrees, controlVariance, treatedVariance } = loop.population;
      const extra = arena.doubles([controlSd, carried, credited, spread, noise, degrees, controlVariance, treatedVariance]);
      return {
        handle: wasm.openTwoStep(writeTwoStep(arena, loop.problem)),
        draw: wasm.drawSites,
        width: 2 * loop.problem.arms[0].counts.length,
        extra,
      };
    }
    case 'simex':
      return {
        handle: wasm.openEcometric(writeEcometric(arena, loop.problem)),
        draw: wasm.simex,
        width: 1 + loop.problem.deleted.length,
        extra: loop.points,
      };
    case 'jackknife':
      return { handle: wasm.openEcometric(writeEcometric(arena, loop.problem)), draw: wasm.jackknife, width: 3 };
    case 'principal': {
      const { alternatives } = loop.problem;
      return {
        handle: wasm.openPrincipal(writePrincipal(arena, loop.problem)),
        draw: wasm.drawPeople,
        width: 1 + alternatives * (alternatives + 1),
      };
    }
  }
}

const BUFFER = 16_384;

/** Data is copied in once, and again only if another analysis has used the arena since the last batch. */
export function openLoop(arena: Arena, loop: Loop): Replicates {
  let generation = -1;
  let opened: Opened;
  let out = 0;
  return (from, count) => {
    if (generation !== arena.generation) {
      arena.reset();
      opened = upload(arena, loop);
      out = arena.reserve(Math.max(BUFFER, opened.width));
      generation = arena.generation;
    }
    const { handle, draw, width, extra = 0 } = opened;
    const results = new Float64Array(count * width);
    const most = Math.max(1, Math.floor(BUFFER / width));
    for (let done = 0; done < count; done += most) {
      const batch = Math.min(most, count - done);
      // A failed replicate writes only its first entry, and must not inherit the rest.
      arena.view(out, batch * width).fill(0);
      draw(handle, loop.key, from + done, batch, out, width, extra);
      results.set(arena.view(out, batch * width), done * width);
    }
    return results;
  };
}
