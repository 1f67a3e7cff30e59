// What a section of the validation page is given, and what it returns.

import type { Backend } from '../../kernels/contract';
import type { Control } from '../../parallel/replicates';
import type { Subject } from '../generator';
import { runStudy, type Study, type Varied } from '../study/study';
import { type Check, type Condition, type Rate, rateOf, rateText } from './error-rates';
import { table } from './markdown';
import { type OwnTrial, ownRates } from './own-trials';

/** Gives the stored answer to `request` if there is one, and otherwise computes and stores it. Answers survive JSON. */
export type Cache = <Answer>(request: object, compute: () => Promise<Answer>) => Promise<Answer>;

const QUICK_REPLICATIONS = 10;

export class Validator {
  /** Every error rate measured so far, for the page's summary. */
  readonly rates: Rate[] = [];

  constructor(
    readonly quick: boolean,
    readonly cached: Cache,
    readonly control: Control & { backend: Backend | null },
  ) {}

  replications(full: number): number {
    return this.quick ? QUICK_REPLICATIONS : full;
  }

  study<Table>(
    subject: Subject & { generator: { options: Table } },
    replications: number,
    options: Varied<NoInfer<Table>> & { seed?: number; analysis?: object },
  ): Promise<Study> {
    const request = { ...options, replications: this.replications(replications) };
    return this.cached({ design: subject.generator.name, ...request }, () => runStudy(subject, { ...request, ...this.control }));
  }

  /** A table of percentages, with a row for each condition: how often tests reject, and how often intervals cover. */
  async errorRates(
    title: string,
    subject: Subject,
    replications: number,
    conditions: Condition[],
    checks: Check[],
  ): Promise<string> {
    const rows: (string | number)[][] = [];
    for (const { label, settings, analysis } of conditions) {
      const [scenario] = (await this.study<object>(subject, replications, { ...settings, analysis })).scenarios;
      const rates = checks.map((check) => rateOf(title, check, label, scenario));
      this.rates.push(...rates);
      rows.push([scenario.failed > 0 ? `${label} (${scenario.failed} refused)` : label, ...rates.map(rateText)]);
    }
    return this.ratesTable(replications, checks, rows);
  }

  /** The same, for trials that are drawn by code of their own. */
  async ownErrorRates(title: string, replications: number, trials: OwnTrial[], checks: Check[]): Promise<string> {
    const rows: string[][] = [];
    for (const trial of trials) {
      const request = { design: title, trial: trial.label, replications: this.replications(replications) };
      const found = await this.cached(request, () => ownRates(trial, checks, request.replications));
      const rates = checks.map((check, k) => ({ subject: title, check, condition: trial.label, ...found[k] }));
      this.rates.push(...rates);
      rows.push([trial.label, ...rates.map(rateText)]);
    }
    return this.ratesTable(replications, checks, rows);
  }

  private ratesTable(replications: number, checks: Check[], rows: (string | number)[][]): string {
    const headings = checks.map(({ label, kind }) => `${label} ${kind === 'test' ? 'rejects' : 'covers'}`);
    return table([`${this.replications(replications)} trials each`, ...headings], rows);
  }
}

/** Runs its simulations, and returns Markdown. */
export type Section = (validator: Validator) => Promise<string>;
