// Threads are kept for a moment after use, since one stage of an analysis is often followed by another.
import { MultisiteError } from '../errors';
import { type Platform, type Reply, type Request, reason, type Thread } from './messages';

const IDLE_MILLISECONDS = 3000;

const idle = new Map<Thread, ReturnType<typeof setTimeout>>();
let loaded: Promise<Platform> | undefined;
let hired = 0;

async function loadPlatform(): Promise<Platform> {
  // package.json maps #thread-pool to tinypool for Node, and to nothing for a bundler that targets browsers.
  const node = globalThis.process?.versions?.node ? (await import('#thread-pool')).platform : null;
  return node ?? (await import('./web-platform')).platform;
}

function platform(): Promise<Platform> {
  loaded ??= loadPlatform();
  return loaded;
}

/** Cores that no thread of ours has been given. Rejects where there are no threads. */
export async function freeCores(): Promise<number> {
  return (await platform()).cores - hired;
}

/** A thread in use, until it is released or stopped. */
export class Hire {
  private ended = false;
  private waiting = 0;
  private readonly thread: Promise<Thread>;

  constructor() {
    hired++;
    const [kept] = idle.keys();
    clearTimeout(idle.get(kept));
    idle.delete(kept);
    this.thread = kept ? Promise.resolve(kept) : platform().then(({ start }) => start());
  }

  /** Resolves once messages can be posted, which may be before the thread has loaded, or failed to. */
  async created(): Promise<void> {
    await this.thread.catch(() => {});
  }

  async send(request: Request): Promise<Reply> {
    this.waiting++;
    const reply = await (await this.thread).send(request);
    this.waiting--;
    return reply;
  }

  /** Keeps the thread for reuse, unless it is still working or has died. */
  release(): void {
    if (this.ended) return;
    this.ended = true;
    hired--;
    const reusable = this.waiting === 0;
    this.thread.then(
      (thread) => (reusable ? keep(thread) : thread.stop()),
      () => {},
    );
  }
}

function keep(thread: Thread): void {
  const retire = (): void => {
    if (idle.delete(thread)) thread.stop();
  };
  const timer = setTimeout(retire, IDLE_MILLISECONDS);
  timer.unref?.();
  idle.set(thread, timer);
  thread.send({ kind: 'close' }).catch(retire);
}

export function crashed(error: unknown): MultisiteError {
  const message = `A worker thread stopped in the middle of its work (${reason(error)}). If memory ran out, use fewer threads.`;
  return new MultisiteError('WORKER_FAILED', message, 'threads');
}
