// What a method's folder gives to the rest of the package.

import type { OptionTable } from '../options/option';
import type { Work } from '../parallel/executor';
import type { Account } from '../report/account';
import type { Figure } from '../report/plots/figure';
import type { Draw, Reading, Runnable } from '../simulate/generator';

/** For computing. Listed in catalog.ts. */
export interface Method<Options, Result> extends Runnable<Options, Result> {
  /** What an evaluator would ask. */
  question: string;
  /** The p-values that it prints with no estimate beside them, such as those of variation between sites. */
  tests?(result: Result): Record<string, number | null>;
  generator?: object;
  /** Its own kinds of work for other threads. */
  works?: Work<never, unknown>[];
}

/** A method that takes options and no data. */
export interface Calculator<Options, Result> {
  question: string;
  options: OptionTable;
  run(options: Options): Promise<Result>;
}

/** For people. Listed in presenters.ts, which the main entry does not load. */
export interface Presenter<Result> {
  account(result: Result): Account;
  figures(result: Result): Figure[];
  /** What follows the analysis's name in the examples of its help. */
  examples: string[];
  demo: {
    title: string;
    draw(seed: number): Draw<object>;
    /** By default those of the method's generator. */
    readings?(result: Result): Record<string, Reading | undefined>;
    remarks?(trial: Draw<object>, result: Result): string[];
  };
  /** For the page, where an option's column is unlike that of other analyses: likely names, and what it holds. */
  guesses?: Record<string, { words: string; holds: 'amounts' | 'twoValues' }>;
}

export const EXAMPLE_TRIAL = 'trial.csv --site centre --treatment arm --outcome earnings';
