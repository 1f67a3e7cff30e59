// What passes between a worker and its caller.
import { type ErrorCode, MultisiteError } from '../errors';
import type { Slice } from './schedule';

export type Request = { kind: 'open'; work: string; input: unknown } | ({ kind: 'run' } & Slice) | { kind: 'close' };

/** An error as plain data, since cloning one loses its class and its code. */
export interface Failure {
  code: ErrorCode;
  message: string;
  option: string | null;
}

export type Reply = { output: unknown } | { failure: Failure };

export interface Thread {
  /** Replies come in the order of requests. Rejects only if the thread has died. */
  send(request: Request): Promise<Reply>;
  stop(): void;
}

/** Node or a browser. */
export interface Platform {
  cores: number;
  start(): Promise<Thread>;
}

export function reason(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replace(/\.$/, '');
}

export function toFailure(error: unknown): Failure {
  if (error instanceof MultisiteError) return { code: error.code, message: error.message, option: error.option };
  return { code: 'WORKER_FAILED', message: `The work stopped on an unexpected error: ${reason(error)}.`, option: null };
}

export function outputOf(reply: Reply): unknown {
  if ('output' in reply) return reply.output;
  throw new MultisiteError(reply.failure.code, reply.failure.message, reply.failure.option);
}
