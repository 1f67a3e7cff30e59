import { MultisiteError } from './errors';

/** Of all that users store: results, studies, job files and batch output. */
export const FORMAT_VERSION = 1;

export function refuseNewer(formatVersion: unknown, what: string): void {
  if (typeof formatVersion !== 'number' || formatVersion <= FORMAT_VERSION) return;
  const message = `${what} has format version ${formatVersion}, and this multisite-trials reads only up to ${FORMAT_VERSION}. Update the package.`;
  throw new MultisiteError('BAD_FILE', message);
}
