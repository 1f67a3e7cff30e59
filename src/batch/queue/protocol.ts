// What a caller and its workers keep in Redis. BullMQ's jobs hold no data: only which items of which run to do.
import type { Reply } from '../../parallel/messages';
import type { Slice } from '../../parallel/schedule';

export const QUEUE = 'multisite';

/** The caller renews its keys while it lives. If it is killed they expire, and workers skip its jobs. */
export const LEASE_SECONDS = 60;

export interface Ticket extends Slice {
  run: string;
  work: string;
  /** Of the package. Another version might give another answer. */
  version: string;
}

export interface Answer {
  from: number;
  reply: Reply;
  /** The worker's thread died on this slice. */
  lost: boolean;
}

export function keysOf(run: string): { input: string; answers: string } {
  return { input: `multisite:${run}:input`, answers: `multisite:${run}:answers` };
}
