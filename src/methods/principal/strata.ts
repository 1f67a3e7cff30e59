import { quoteList, type Warning } from '../../errors';
import { dot, sum } from '../../math/arrays';
import type { Estimate } from '../../models/estimate';
import type { Setup } from './setup';

/** Compliers move from `attends` to the program when offered it; always-takers attend it either way. */
export interface Stratum {
  type: 'complier' | 'alwaysTaker';
  attends: string;
  share: number;
}

/** The shares sum to 1. They rest on every site, with compliers or not. */
export function describeStrata({ everySite, levels, program }: Setup): Stratum[] {
  const { sites, siteWeights: weights } = everySite;
  const attending = (arm: 'control' | 'treated', code: number): number =>
    dot(
      sites.map((site) => site[arm].attending.get(code) ?? 0),
      weights,
    ) / sum(weights);
  const attended = new Set(sites.flatMap(({ control, treated }) => [...control.attending.keys(), ...treated.attending.keys()]));
  const codes = [...attended].filter((code) => code !== program).sort((a, b) => a - b);
  return [
    ...codes.map(
      (code): Stratum => ({
        type: 'complier',
        attends: levels[code],
        share: attending('control', code) - attending('treated', code),
      }),
    ),
    ...codes.map((code): Stratum => ({ type: 'alwaysTaker', attends: levels[code], share: attending('treated', code) })),
    { type: 'alwaysTaker', attends: levels[program], share: attending('control', program) },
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

/** The strata make up all compliers, so their effects should average to the overall one, which needs no regression. */
export function warnOfDisagreement(
  effects: Record<string, Estimate>,
  late: Estimate,
  strata: Stratum[],
  warnings: Warning[],
): void {
  const shares = Object.keys(effects).map((name) =>
    Number(strata.find(({ type, attends }) => type === 'complier' && attends === name)?.share),
  );
  const average =
    dot(
      Object.values(effects).map(({ estimate }) => estimate),
      shares,
    ) / sum(shares);
  if (late.se === null || !(Math.abs(average - late.estimate) > late.se + 1e-9 * Math.abs(average))) return;
  const [ofStrata, overall] = [average, late.estimate].map((value) => Number(value.toPrecision(3)));
  warnings.push({
    code: 'STRATA_DISAGREE',
    message: `The effects on the kinds of complier average to ${ofStrata}, but the effect on all compliers is ${overall}. The regression across sites counts each site with compliers once, so it misleads if effects go with a site's size or take-up, or if take-up is very noisy. Trust the overall effect, and not the separate ones.`,
  });
}
