// How often an analysis finds effects in the user's own data when there are none.

import { namesOf } from '../data/columns';
import { columnsNamed } from '../data/named';
import { keepOnly } from '../data/read/assemble';
import type { Table } from '../data/table';
import { type Data, toTable } from '../data/to-table';
import { counted, MultisiteError, quoteList, type Warning } from '../errors';
import { FORMAT_VERSION } from '../format-version';
import { Random, streamKey } from '../kernels/random';
import { criticalValue } from '../math/distributions';
import { runOptions } from '../options/common';
import { integer } from '../options/kinds';
import { badOption, defaulted, type Given, requireName, resolveOptions } from '../options/option';
import { streamReplicates, type Work } from '../parallel/replicates';
import { type Design, reshuffler } from '../simulate/reshuffle';
import { type Measure, Moments } from '../simulate/study/tally';
import { ANALYSES, type AnalysisName, type AnalysisOptions, type AnalysisResult, runAnalysis } from './catalog';
import { subjectOf } from './simulation';
import { estimatesOf } from './tidy';

export const placeboOptions = { replications: defaulted(integer(20, 1_000_000), 1000, 'how many times to reshuffle the arms') };

export type PlaceboOptions<Name extends AnalysisName = AnalysisName> = AnalysisOptions<Name> & Given<typeof placeboOptions>;

export interface PlaceboTest {
  test: string;
  /** On the data as it is, and the share of placebos whose p-value was as small. */
  pValue: number;
  placeboPValue: number | null;
  /** The placebos that gave this test, and how often it rejected in them. */
  count: number;
  rejection: Measure | null;
  /** Whether that is above the nominal rate by more than chance would explain in so many tests. */
  excessive: boolean;
}

export interface PlaceboResult {
  placebo: AnalysisName;
  formatVersion: number;
  /** The analysis's, with their defaults. */
  options: AnalysisResult['options'];
  replications: number;
  /** Placebos that the analysis refused. */
  failed: number;
  tests: PlaceboTest[];
  warnings: Warning[];
}

/** The analyses that have arms, and tests to put to them. */
export function placeboNames(): AnalysisName[] {
  return (Object.keys(ANALYSES) as AnalysisName[]).filter((name) => 'treatment' in ANALYSES[name].options);
}

function pValuesOf(result: AnalysisResult): Map<string, number | null> {
  const others = Object.entries(ANALYSES[result.analysis].tests?.(result) ?? {});
  return new Map([...estimatesOf(result).map(({ term, pValue }) => [term, pValue] as const), ...others]);
}

interface Plan {
  analysis: AnalysisName;
  table: Table;
  options: Design & { seed: number };
  tests: string[];
}

/** A row is whether the analysis was refused, and then each test's p-value. */
export const placeboWork: Work<Plan> = {
  name: 'placebo',
  async open({ analysis, table, options, tests }) {
    const reshuffle = reshuffler(table, options);
    const key = streamKey(options.seed, 'placebo');
    return async (from, count) => {
      const rows = new Float64Array(count * (1 + tests.length)).fill(Number.NaN);
      for (let k = 0; k < count; k++) {
        const data = reshuffle(new Random(key, from + k));
        const found = await runAnalysis(analysis, data, { ...options, seed: from + k, threads: 1 }).then(pValuesOf, (error) => {
          if (!(error instanceof MultisiteError)) throw error;
        });
        rows.set([Number(!found), ...tests.map((test) => found?.get(test) ?? Number.NaN)], k * (1 + tests.length));
      }
      return rows;
    };
  },
};

/** Reshuffles the arms as the trial assigned them, and reports how often each of the analysis's tests then rejects. */
export async function placebo<Name extends AnalysisName>(
  analysis: Name,
  data: Data,
  given: PlaceboOptions<Name>,
): Promise<PlaceboResult> {
  requireName(analysis, placeboNames(), 'analysis of arms called');
  const method = ANALYSES[analysis];
  const defaults = method.generator ? subjectOf(analysis).generator.studyDefaults : {};
  const { replications: asked, ...own } = { ...defaults, ...given } as Record<string, unknown>;
  const { replications } = resolveOptions('placebo', placeboOptions, { replications: asked });
  if (own.imputation)
    throw badOption(
      'imputation',
      'A placebo cannot reshuffle imputed copies, whose values were drawn given the arms. Pick one copy with the "where" option.',
    );
  const whole = toTable(data);
  const real = await runAnalysis(analysis, whole, own);
  if ('treated' in real.sample && real.sample.ungrouped)
    throw badOption('cluster', 'With groups in only one arm, a placebo cannot deal the arms again as the trial dealt them.');
  const observed = [...pValuesOf(real)].filter((entry): entry is [string, number] => entry[1] !== null);
  if (observed.length === 0)
    throw new MultisiteError('BAD_OPTION', `${analysis} gives no p-value here, so a placebo has nothing to count.`);

  const { threads, signal, onProgress } = own;
  const control = resolveOptions('placebo', runOptions, { threads, signal, onProgress });
  const table = { ...keepOnly(whole, columnsNamed(method.options, own)), allNames: namesOf(whole) };
  const plan = {
    analysis,
    table,
    options: { ...real.options, backend: real.backend } as never,
    tests: observed.map(([test]) => test),
  };
  const alpha = 1 - real.options.level;
  const tallies = observed.map(() => ({ rejected: new Moments(), asSmall: 0 }));
  let failed = 0;
  await streamReplicates(placeboWork, plan, replications, 'placebos', control, (row) => {
    failed += row[0];
    for (const [k, tally] of tallies.entries()) {
      if (!Number.isNaN(row[k + 1])) tally.rejected.add(Number(row[k + 1] <= alpha + 1e-12));
      tally.asSmall += Number(row[k + 1] <= observed[k][1]);
    }
  });

  const margin = criticalValue(1 - 0.05 / observed.length);
  const tests = tallies.map(
    ({ rejected, asSmall }, k): PlaceboTest => ({
      test: observed[k][0],
      pValue: observed[k][1],
      placeboPValue: rejected.count > 0 ? (1 + asSmall) / (1 + rejected.count) : null,
      count: rejected.count,
      rejection: rejected.average(),
      excessive: rejected.mean > alpha + margin * Math.sqrt((alpha * (1 - alpha)) / rejected.count),
    }),
  );
  const excessive = tests.filter((test) => test.excessive).map(({ test }) => test);
  const warnings: Warning[] = [];
  if (excessive.length > 0)
    warnings.push({
      code: 'TEST_UNSAFE',
      message: `On this data these tests reject too often when there is no effect: ${quoteList(excessive)}. Go by their placebo p-values.`,
    });
  if (failed > 0)
    warnings.push({
      code: 'REPLICATES_FAILED',
      message: `The analysis refused ${failed} of ${counted(replications, 'placebo')}. The rates rest on the others.`,
    });
  return { placebo: analysis, formatVersion: FORMAT_VERSION, options: real.options, replications, failed, tests, warnings };
}
