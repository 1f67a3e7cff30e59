// One replication of a study: draw a trial, analyse it, and reduce the result to a row of numbers.

import { MultisiteError, type Remark } from '../../errors';
import { streamKey } from '../../kernels/random';
import { holds } from '../../models/estimate';
import type { Work } from '../../parallel/replicates';
import type { Draw, Studied, Subject } from '../generator';
import { drawTrial } from '../simulate';
import { SITE_MEASURES } from './tally';

export interface Plan {
  design: string;
  /** The design's options, with the seed. */
  settings: object;
  /** What to change in the options that the design suggests. */
  analysis: object;
  truth: Record<string, number>;
}

/** A row is: whether it failed, the marks of its warnings or its error, the site scores, then four numbers for each quantity. */
export const ROW = { failed: 0, marks: 1, sites: 17, quantities: 17 + SITE_MEASURES.length, perQuantity: 4 };

/** A code as a number, to travel in a row. */
export function markOf(code: string): number {
  return streamKey(0, code);
}

interface Outcome {
  trial: Draw<object>;
  result: Studied | null;
  /** The warnings, or the error. */
  notices: Remark[];
}

/** `replication` counts from 1. */
export async function replicate(
  { generator, run }: Subject,
  { settings, analysis }: Plan,
  replication: number,
): Promise<Outcome> {
  const trial = drawTrial(generator, { ...settings, replication } as never);
  try {
    const result = await run(trial.data, { ...trial.options, ...analysis, seed: replication, threads: 1 } as never);
    return { trial, result, notices: result.warnings };
  } catch (error) {
    // A wrong option would fail every replication, so it ends the study.
    if (!(error instanceof MultisiteError) || ['BAD_OPTION', 'UNKNOWN_COLUMN'].includes(error.code)) throw error;
    return { trial, result: null, notices: [error] };
  }
}

function fillRow(row: Float64Array, { generator }: Subject, truth: Plan['truth'], { trial, result, notices }: Outcome): void {
  row[ROW.failed] = Number(result === null);
  row.set([...new Set(notices.map(({ code }) => markOf(code)))].slice(0, ROW.sites - ROW.marks), ROW.marks);
  if (result === null) return;
  if (generator.scoreSites) row.set(generator.scoreSites(result, trial.siteTruth), ROW.sites);
  const found = generator.readings(result, trial);
  const alpha = 1 - result.options.level;
  Object.entries(truth).forEach(([name, value], k) => {
    const { estimate = null, se = null, interval = null, pValue = null } = found[name] ?? {};
    const covered = found[name]?.covered ?? (interval && holds(interval, value));
    const rejected = pValue === null ? null : pValue <= alpha + 1e-12;
    row.set(
      [estimate, se, covered, rejected].map((entry) => Number(entry ?? Number.NaN)),
      ROW.quantities + ROW.perQuantity * k,
    );
  });
}

/** Functions cannot be sent to a thread, so each finds the plan's subject for itself. */
export const studyReplication = (find: (design: string) => Subject): Work<Plan> => ({
  name: 'studyReplication',
  open: async (plan) => async (from, count) => {
    const subject = find(plan.design);
    const width = ROW.quantities + ROW.perQuantity * Object.keys(plan.truth).length;
    const rows = new Float64Array(count * width).fill(Number.NaN);
    for (let k = 0; k < count; k++)
      fillRow(rows.subarray(k * width), subject, plan.truth, await replicate(subject, plan, from + k + 1));
    return rows;
  },
});
