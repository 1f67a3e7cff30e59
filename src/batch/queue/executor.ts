import { randomUUID } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { version } from '../../../package.json';
import { MultisiteError } from '../../errors';
import type { Executor, Task } from '../../parallel/executor';
import { outputOf } from '../../parallel/messages';
import { type Address, connect, disconnect, loadLibraries, parseAddress, unavailable } from './connection';
import { type Answer, keysOf, LEASE_SECONDS, QUEUE, type Ticket } from './protocol';

const MOST_OUTSTANDING = 1000;
const LARGEST_SLICE = 100;
const FEWEST_SLICES = 200;
// Redis refuses a longer value.
const LARGEST_INPUT = 512 * 2 ** 20;

export interface QueueOptions {
  /** Is called once if the work is waiting and no worker is connected. */
  onWaiting?: (() => void) | null;
}

/** One task on the queue. A slice may be run twice if its worker goes silent, but only one answer is taken. */
class Run<Input, Output> {
  private readonly id = randomUUID();
  private readonly keys = keysOf(this.id);
  /** The count of each slice that has no answer yet, by its first item. */
  private readonly outstanding = new Map<number, number>();
  private next = 0;

  constructor(
    private readonly task: Task<Input, Output>,
    private readonly redis: Redis,
    private readonly queue: Queue<Ticket>,
    private readonly address: Address,
  ) {}

  async complete(onWaiting: () => void): Promise<void> {
    const input = serialize(this.task.input);
    if (input.length > LARGEST_INPUT)
      throw new MultisiteError('TOO_LARGE', 'The data is over 512 MB, which Redis cannot hold. Leave out the queue.', 'queue');
    await this.ask(this.redis.set(this.keys.input, input, 'EX', LEASE_SECONDS));
    let tended = performance.now();
    while (this.next < this.task.total || this.outstanding.size > 0) {
      if (this.outstanding.size <= MOST_OUTSTANDING / 2) await this.submit();
      const popped = await this.ask(this.redis.blpopBuffer(this.keys.answers, 0.25));
      this.task.signal?.throwIfAborted();
      if (popped) this.accept(deserialize(popped[1]));
      if (performance.now() - tended < 2000) continue;
      await this.tend();
      // Some hosted servers do not list their clients.
      if (!popped && (await this.queue.getWorkersCount().catch(() => 1)) === 0) onWaiting();
      tended = performance.now();
    }
  }

  async clear(): Promise<void> {
    const removals = [...this.outstanding.keys()].map((from) => this.queue.remove(`${this.id}-${from}`));
    await Promise.allSettled([this.redis.del(this.keys.input, this.keys.answers), ...removals]);
  }

  private ask<Value>(request: Promise<Value>): Promise<Value> {
    return request.catch((error) => Promise.reject(unavailable(this.address, error)));
  }

  private async submit(): Promise<void> {
    const { work, total } = this.task;
    const size = work.uneven ? 1 : Math.min(LARGEST_SLICE, Math.ceil(total / FEWEST_SLICES));
    const jobs = [];
    while (this.next < total && this.outstanding.size < MOST_OUTSTANDING) {
      const data = { run: this.id, work: work.name, version, from: this.next, count: Math.min(size, total - this.next) };
      const opts = { jobId: `${this.id}-${data.from}`, attempts: 3, removeOnComplete: true, removeOnFail: { age: 3600 } };
      jobs.push({ name: work.name, data, opts });
      this.outstanding.set(data.from, data.count);
      this.next += data.count;
    }
    if (jobs.length > 0) await this.ask(this.queue.addBulk(jobs));
  }

  private accept({ from, reply, lost }: Answer): void {
    const count = this.outstanding.get(from);
    if (count === undefined) return;
    this.outstanding.delete(from);
    if (lost && this.task.lose && 'failure' in reply)
      this.task.lose(from, new MultisiteError('WORKER_FAILED', reply.failure.message));
    else this.task.receive(from, count, outputOf(reply) as Output);
  }

  /** Renews the lease, and collects the slices that BullMQ has given up on. */
  private async tend(): Promise<void> {
    await this.ask(this.redis.expire(this.keys.answers, LEASE_SECONDS));
    if (!(await this.ask(this.redis.expire(this.keys.input, LEASE_SECONDS)))) {
      const message = `Redis at ${this.address.shown} no longer holds this run's data: it was emptied, or this process was suspended. Run it again.`;
      throw new MultisiteError('QUEUE_UNAVAILABLE', message, 'queue');
    }
    for (const job of await this.ask(this.queue.getFailed())) {
      if (job?.data.run !== this.id) continue;
      await this.ask(job.remove());
      const message = `No worker could finish this work (${job.failedReason}). If memory ran out, give the workers fewer threads.`;
      this.accept({ from: job.data.from, reply: { failure: { code: 'WORKER_FAILED', message, option: null } }, lost: true });
    }
  }
}

/** Runs work on the `multisite worker` processes that share a Redis server. It holds a connection only while it runs. */
export function queueExecutor(url: string, { onWaiting }: QueueOptions = {}): Executor {
  const address = parseAddress(url);
  let told = false;
  const tell = (): void => {
    if (!told) onWaiting?.();
    told = true;
  };
  return {
    async run(task) {
      task.signal?.throwIfAborted();
      const { Queue } = await loadLibraries();
      const redis = await connect(address);
      const queue = new Queue<Ticket>(QUEUE, { connection: redis });
      // The same errors reject the commands, which report them.
      queue.on('error', () => {});
      const run = new Run(task, redis, queue, address);
      try {
        await run.complete(tell);
      } finally {
        await run.clear();
        await queue.close().catch(() => {});
        disconnect(redis);
      }
    },
  };
}
