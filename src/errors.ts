import { closest, distance } from 'fastest-levenshtein';
import type { WarningCode } from './warning-codes';

export type ErrorCode =
  | 'UNKNOWN_COLUMN'
  | 'BAD_OPTION'
  | 'BAD_VALUE'
  | 'NOT_BINARY'
  | 'NOT_IDENTIFIED'
  | 'NO_CONVERGENCE'
  | 'TOO_LARGE'
  | 'BAD_FILE'
  | 'WORKER_FAILED'
  | 'QUEUE_UNAVAILABLE';

/** Thrown when there is no honest answer. The message names the cause and the fix. */
export class MultisiteError extends Error {
  override readonly name = 'MultisiteError';
  readonly code: ErrorCode;
  /** The option at fault, where there is one, so that a form can show the message beside it. */
  readonly option: string | null;

  constructor(code: ErrorCode, message: string, option: string | null = null) {
    super(message);
    this.code = code;
    this.option = option;
  }
}

/** Something the reader of a result should know. `code` is stable; `message` is for people. */
export interface Warning {
  code: WarningCode;
  message: string;
  /** Given if it concerns only an estimator that is not the recommended one, such as `weighting`. */
  estimator?: string;
}

/** A warning or an error. */
export interface Remark extends Omit<Warning, 'code'> {
  code: WarningCode | ErrorCode;
}

/** Quotes the first few items for a message: `"a", "b" and 3 more`. */
export function quoteList(items: readonly string[], limit = 8): string {
  const shown = items.slice(0, limit).map((item) => `"${item.length > 60 ? `${item.slice(0, 57)}...` : item}"`);
  return items.length > limit ? `${shown.join(', ')} and ${items.length - limit} more` : shown.join(', ');
}

/** ` Did you mean "x"?` when one of `valid` is near enough to `name`, else nothing. */
export function didYouMean(name: string, valid: readonly string[]): string {
  if (valid.length === 0) return '';
  const folded = valid.map((item) => item.toLowerCase());
  const wanted = name.toLowerCase().slice(0, 200);
  const best = closest(wanted, folded);
  return distance(wanted, best) <= Math.max(2, wanted.length / 2) ? ` Did you mean "${valid[folded.indexOf(best)]}"?` : '';
}

/** `2,500` */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 site`, `2,500 sites`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}
