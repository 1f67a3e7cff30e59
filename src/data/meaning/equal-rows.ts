/** Whether more rows are equal than a coarse scale would make so. */
import { dot, sum } from '../../math/arrays';
import { findRepeats, hashesOf, multiplicities, someRows, someValues } from './keys';

/** Of a larger file, about this many rows are compared. They are picked by their values, so that copies stay together. */
const COMPARED = 1000;
/** Equal rows prove nothing unless some column has this many values. */
const RICH = 10;
/** The chance that so many counts are all even is one in a million. */
const FEWEST_DISTINCT = 20;

export interface Copies {
  /** How many times every row occurs, or null if only some are copied. */
  times: number | null;
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** The odds that two people of one site are in the same arm. */
function sameArmOdds(sites: Float64Array[], arm: Float64Array, rows: Int32Array): number {
  const [sameArm, sameSite] = [[...sites, arm], sites].map((keys) => {
    const sizes = multiplicities(findRepeats(keys, rows));
    return dot(sizes, sizes) - sum(sizes);
  });
  return sameArm / (sameSite - sameArm);
}

/** Chance makes rows equal across arms and sites as it does within them, but a copy has its original's site and arm. */
export function findCopies(
  measures: Float64Array[],
  sites: Float64Array[],
  arm: Float64Array | null,
  all: Int32Array,
): Copies | null {
  const share = Math.ceil(all.length / COMPARED);
  const hashes = share > 1 ? hashesOf(measures, all) : null;
  const rows = hashes ? someRows(all, (_, i) => (hashes[i] & 0xffffff) % share === 0) : all;
  if (!measures.some((key) => someValues(key, rows, RICH).length === RICH)) return null;
  const anywhere = findRepeats(measures, rows).distinct;
  if (anywhere === rows.length) return null;
  const counts = multiplicities(findRepeats([...measures, ...sites, ...(arm ? [arm] : [])], rows));
  if (counts.length < FEWEST_DISTINCT) return null;
  const times = counts.reduce(commonDivisor);
  if (times > 1) return { times };

  const excess = counts.filter((count) => count > 1).length - FEWEST_DISTINCT / 2;
  if (!arm || excess <= counts.length - anywhere) return null;
  const acrossArms = counts.length - findRepeats([...measures, ...sites], rows).distinct;
  return excess > 4 * (acrossArms + 1) * sameArmOdds(sites, arm, all) ? { times: null } : null;
}
