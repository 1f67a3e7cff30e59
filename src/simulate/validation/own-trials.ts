// Error rates in trials that no public generator draws.
import type { Warning } from '../../errors';
import { Random, streamKey } from '../../kernels/random';
import { holds, type OpenInterval } from '../../models/estimate';
import { type Measure, Moments } from '../study/tally';
import type { Check } from './error-rates';

export interface OwnTrial {
  label: string;
  /** Draws and analyses one. For each check, whether its interval covered or its test rejected, or null if there was none. */
  run(random: Random): Promise<{ results: (boolean | null)[]; warnings: Warning[] }>;
}

export function covers(found: { interval: OpenInterval | null } | null | undefined, truth: number): boolean | null {
  return found?.interval ? holds(found.interval, truth) : null;
}

export async function ownRates(
  { label, run }: OwnTrial,
  checks: Check[],
  replications: number,
): Promise<{ measure: Measure | null; warned: boolean }[]> {
  const tallies = checks.map(() => ({ results: new Moments(), warned: 0 }));
  for (let replication = 0; replication < replications; replication++) {
    const { results, warnings } = await run(new Random(streamKey(1, label), replication));
    for (const [k, tally] of tallies.entries()) {
      if (results[k] !== null) tally.results.add(Number(results[k]));
      tally.warned += Number(warnings.some(({ code }) => checks[k].warnings?.includes(code)));
    }
  }
  return tallies.map(({ results, warned }) => ({ measure: results.average(), warned: warned > replications / 2 }));
}
