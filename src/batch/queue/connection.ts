// bullmq and ioredis are optional, so they are loaded only when a queue is used.
import type { Redis } from 'ioredis';
import { MultisiteError } from '../../errors';
import { badOption } from '../../options/option';
import { reason } from '../../parallel/messages';

const CONNECT_MILLISECONDS = 10_000;

export interface Address {
  /** Fit to show: it has no user name or password. */
  shown: string;
  settings: { host: string; port: number; db: number; username?: string; password?: string; tls?: object };
}

export function parseAddress(text: string): Address {
  try {
    const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text);
    // A bare / ? or # in a password would put the start of it in the place of the host.
    if (/^rediss?:$/.test(protocol) && hostname && /^\/?\d*$/.test(pathname + search + hash)) {
      const settings = {
        host: hostname.replace(/^\[|\]$/g, ''),
        port: Number(port || 6379),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || process.env.MULTISITE_QUEUE_PASSWORD,
        tls: protocol === 'rediss:' ? {} : undefined,
      };
      return { shown: `${protocol}//${hostname}:${settings.port}${pathname}`, settings };
    }
  } catch {
    // The parser's error would quote the password.
  }
  const form = 'redis://host:6379 or rediss://user:password@host:6380/0';
  throw badOption(
    'queue',
    `Option "queue" must be an address such as ${form}, with any symbols in the password percent-encoded.`,
  );
}

export function unavailable({ shown, settings }: Address, error: unknown): MultisiteError {
  const cause = reason(error) || String((error as NodeJS.ErrnoException).code);
  const fix = /NOAUTH|WRONGPASS|\bAUTH\b/.test(cause)
    ? 'Check the password, in the address or in MULTISITE_QUEUE_PASSWORD.'
    : 'Check that it is running and that the address is right, or leave out the queue to work on this machine.';
  const safe = settings.password ? cause.replaceAll(settings.password, '***') : cause;
  return new MultisiteError('QUEUE_UNAVAILABLE', `Cannot use Redis at ${shown} (${safe}). ${fix}`, 'queue');
}

export async function loadLibraries(): Promise<typeof import('bullmq') & { Redis: typeof Redis }> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { ...bullmq, Redis: ioredis.Redis };
  } catch (error) {
    const absent = /MODULE_NOT_FOUND/.test((error as NodeJS.ErrnoException).code ?? '');
    const cause = absent ? 'are not both installed' : `cannot be loaded (${reason(error)})`;
    const fix = 'Run "npm install bullmq ioredis" where multisite-trials is installed (with -g if that is global).';
    throw new MultisiteError(
      'QUEUE_UNAVAILABLE',
      `A queue needs the packages bullmq and ioredis, which ${cause}. ${fix}`,
      'queue',
    );
  }
}

/** A connection that fails when Redis does. Left to itself, ioredis would try again for ever. */
export async function connect(address: Address): Promise<Redis> {
  const { Redis } = await loadLibraries();
  const redis = new Redis({ ...address.settings, lazyConnect: true, retryStrategy: () => null, commandTimeout: 120_000 });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('it does not answer')), CONNECT_MILLISECONDS);
      // The event says why; the rejection says only that the connection closed.
      redis.on('error', reject);
      redis.connect().then(resolve, reject);
    });
    return redis;
  } catch (error) {
    disconnect(redis);
    throw unavailable(address, error);
  } finally {
    clearTimeout(timer);
  }
}

export function disconnect(redis: Redis): void {
  // On a connection that has already ended, this would leave a timer holding the process open.
  if (redis.status !== 'end') redis.disconnect();
}
