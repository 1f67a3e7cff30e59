// The little that the combined table needs of each result, so that a large batch need not hold the results.
import type { Warning } from '../errors';
import { estimatesOf } from '../methods/tidy';
import { closed, type Estimate } from '../models/estimate';
import type { Failure } from '../parallel/messages';
import type { Rows } from './combine';
import type { Job } from './job';
import type { JobRecord } from './records';
import type { BatchResult } from './run';

export interface JobSummary {
  job: Job;
  people: number | null;
  sites: number | null;
  level: number | null;
  warnings: Warning[];
  error: Failure | null;
  terms: string[];
  /** The numbers of each term's estimate, end to end, with NaN for null. As objects they would take four times the memory. */
  numbers: number[];
}

/** A finished batch without its results. */
export interface BatchSummary extends Pick<BatchResult, 'counts' | 'warnings'> {
  jobs: JobSummary[];
  table: Rows;
}

const NUMBERS_PER_TERM = 6;

/** Jobs mostly repeat each other's terms and warnings, so the summaries that this makes share them. */
export function summariser(): (record: JobRecord) => JobSummary {
  const seen = new Map<string, unknown>();
  const shared = <Value>(key: string, value: Value): Value => {
    if (!seen.has(key)) seen.set(key, value);
    return seen.get(key) as Value;
  };
  return ({ job, result, error }) => {
    const rows = result ? estimatesOf(result) : [];
    const terms = rows.map(({ term }) => term);
    const numbers = rows.flatMap(({ estimate, se, pValue, df, interval }) => [
      estimate,
      se,
      pValue,
      df,
      interval?.[0],
      interval?.[1],
    ]);
    return {
      job,
      people: result?.sample.used ?? null,
      sites: result?.sample.sites ?? null,
      level: result?.options.level ?? null,
      warnings: result?.warnings.map((warning) => shared(warning.message, warning)) ?? [],
      error,
      terms: shared(JSON.stringify(terms), terms),
      numbers: Array.from(Float64Array.from(numbers, (value) => value ?? Number.NaN)),
    };
  };
}

export function summaryOf({ jobs, table, counts, warnings }: BatchResult): BatchSummary {
  return { jobs: jobs.map(summariser()), table: { length: table.length, row: (index) => table[index] }, counts, warnings };
}

export function estimateOf({ terms, numbers }: JobSummary, k: number): Estimate<number | null> & { term: string } {
  const [estimate, se, pValue, df, lower, upper] = numbers
    .slice(NUMBERS_PER_TERM * k, NUMBERS_PER_TERM * (k + 1))
    .map((value) => (Number.isNaN(value) ? null : value));
  return { term: terms[k], estimate, se, pValue, interval: closed([lower, upper]), df };
}
