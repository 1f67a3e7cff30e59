// The work runs on threads, which leaves this one free to tell BullMQ that the worker is alive.
import { availableParallelism } from 'node:os';
import { deserialize, serialize } from 'node:v8';
import type { Redis } from 'ioredis';
import { version } from '../../../package.json';
import { MultisiteError } from '../../errors';
import { resolveOptions } from '../../options/option';
import { type Reply, reason, toFailure } from '../../parallel/messages';
import { crashed, Hire } from '../../parallel/pool';
import { type WorkerOptions, workerOptions } from '../options';
import { connect, disconnect, loadLibraries, parseAddress } from './connection';
import { type Answer, keysOf, LEASE_SECONDS, QUEUE, type Ticket } from './protocol';

const KEEP_DATA_MILLISECONDS = 30_000;

export interface QueueWorker {
  /** Takes no more jobs, and resolves when those in hand are finished. */
  close(): Promise<void>;
}

/** A thread, and the run whose data it holds. */
class Seat {
  run: string | undefined;
  private hire: Hire | undefined;
  private timer: NodeJS.Timeout | undefined;

  /** Null if the caller has gone. */
  async answer(redis: Redis, { run, work, from, count }: Ticket): Promise<Answer | null> {
    clearTimeout(this.timer);
    const key = keysOf(run).input;
    const input = this.run === run ? undefined : await redis.getBuffer(key);
    if (input === null || !(await redis.exists(key))) return null;
    try {
      this.hire ??= new Hire();
      if (input) {
        this.run = undefined;
        const opened = await this.hire.send({ kind: 'open', work, input: deserialize(input) });
        if ('failure' in opened) return { from, reply: opened, lost: false };
        this.run = run;
      }
      return { from, reply: await this.hire.send({ kind: 'run', from, count }), lost: false };
    } catch (error) {
      this.vacate();
      return { from, reply: { failure: toFailure(crashed(error)) }, lost: true };
    }
  }

  rest(): void {
    this.timer = setTimeout(() => this.vacate(), KEEP_DATA_MILLISECONDS).unref();
  }

  vacate(): void {
    clearTimeout(this.timer);
    this.hire?.release();
    this.hire = undefined;
    this.run = undefined;
  }
}

function refusal(theirs: string): Reply {
  const message = `A worker has version ${version} of multisite-trials, and the work came from version ${theirs}. Install one version everywhere.`;
  return { failure: { code: 'WORKER_FAILED', message, option: 'queue' } };
}

/** A worker with no threads would take jobs from the others only to fail them. */
async function checkThreads(): Promise<void> {
  const hire = new Hire();
  try {
    await hire.send({ kind: 'close' });
  } catch (error) {
    throw new MultisiteError('WORKER_FAILED', `A queue worker needs threads, and one cannot start here (${reason(error)}).`);
  } finally {
    hire.release();
  }
}

/** Runs batches and studies from a queue until it is closed. Redis must be up at the start; after that it is waited for. */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const { queue, threads, log } = resolveOptions('A worker', workerOptions, options);
  const address = parseAddress(queue);
  disconnect(await connect(address));
  await checkThreads();
  const { Worker, Redis } = await loadLibraries();
  const concurrency = threads ?? availableParallelism();
  const free = Array.from({ length: concurrency }, () => new Seat());
  const redis = new Redis({ ...address.settings, maxRetriesPerRequest: null });

  async function answer(ticket: Ticket): Promise<Answer | null> {
    if (ticket.version !== version) return { from: ticket.from, reply: refusal(ticket.version), lost: false };
    const holder = free.findIndex(({ run }) => run === ticket.run);
    const [seat] = free.splice(Math.max(holder, 0), 1);
    try {
      return await seat.answer(redis, ticket);
    } finally {
      seat.rest();
      free.push(seat);
    }
  }

  async function perform({ data: ticket }: { data: Ticket }): Promise<void> {
    const { work, from, count, run } = ticket;
    log?.(`Running ${work} ${from + 1}${count > 1 ? ` to ${from + count}` : ''} of run ${run.slice(0, 8)}.`);
    const answered = await answer(ticket);
    const keys = keysOf(run);
    if (!answered || !(await redis.exists(keys.input))) return;
    const replies = await redis.multi().rpush(keys.answers, serialize(answered)).expire(keys.answers, LEASE_SECONDS).exec();
    for (const [error] of replies ?? []) if (error) throw error;
  }

  // The job of a worker that dies goes to another after about 15 seconds, and is given up on the third death.
  const settings = { concurrency, lockDuration: 10_000, stalledInterval: 3000, maxStalledCount: 2 };
  const worker = new Worker<Ticket>(QUEUE, perform, { connection: redis, ...settings });
  let troubled = false;
  redis.on('error', () => {
    if (!troubled) log?.(`Lost Redis at ${address.shown}, and will keep trying.`);
    troubled = true;
  });
  redis.on('ready', () => {
    if (troubled) log?.('Redis is back.');
    troubled = false;
  });
  worker.on('error', (error) => troubled || log?.(`The queue reports: ${reason(error)}.`));
  await worker.waitUntilReady();
  log?.(`Waiting for work from ${address.shown}, ${concurrency} at a time.`);
  return {
    async close() {
      // With Redis down, no job in hand could deliver its answer.
      await worker.close(redis.status !== 'ready');
      for (const seat of free) seat.vacate();
      disconnect(redis);
    },
  };
}
