import { quoteList, type Warning } from '../../errors';
import type { PrincipalSite } from '../../kernels/ts/principal';
import { dot, sum, sumOver } from '../../math/arrays';
import type { Setup } from './setup';

/** Compliers move from `attends` to the program when offered it; always-takers attend it either way. */
export interface Stratum {
  type: 'complier' | 'alwaysTaker';
  attends: string;
  share: number;
}

/** The shares sum to 1. Each site counts in proportion to its mass. */
export function describeStrata({ problem, program, alternatives }: Setup, sites: PrincipalSite[], masses: number[]): Stratum[] {
  const { starts, weights, attended } = problem;
  const average = (value: (site: PrincipalSite) => number): number => dot(sites.map(value), masses) / sum(masses);
  const attending = (cell: number, code: number): number =>
    sumOver(starts[cell + 1] - starts[cell], (k) => (attended[starts[cell] + k] === code ? weights[starts[cell] + k] : 0)) /
    sum(weights.subarray(starts[cell], starts[cell + 1]));
  return [
    ...alternatives.map((attends, a): Stratum => ({ type: 'complier', attends, share: average((site) => site.drawn[a]) })),
    ...alternatives.map(
      (attends, a): Stratum => ({ type: 'alwaysTaker', attends, share: average((site) => attending(2 * site.index + 1, a)) }),
    ),
    { type: 'alwaysTaker', attends: program, share: average((site) => attending(2 * site.index, -1)) },
  ];
}

/** The method assumes that the offer moves people into the program and nowhere else. */
export function warnOfEmptyStrata(strata: Stratum[], warnings: Warning[]): void {
  const empty = strata.filter(({ type, share }) => type === 'complier' && share < 1e-12).map(({ attends }) => attends);
  if (empty.length === 0) return;
  warnings.push({
    code: 'EMPTY_STRATUM',
    message: `The treated attend ${quoteList(empty)} at least as often as controls do, so the program draws no one from there and that effect describes no one. Merge it with another alternative.`,
  });
}
