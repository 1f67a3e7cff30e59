import type { Comparison } from './comparisons';

/** A comparison's name in a list of estimates or tests. */
export function termOf({ outcome, arm }: Comparison): string {
  return `${outcome}, arm ${arm}`;
}
