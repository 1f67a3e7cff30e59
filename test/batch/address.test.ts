// Parsing only: nothing here connects.
import { expect, it } from 'vitest';
import { parseAddress } from '../../src/batch/queue/connection';

it('reads an address, and shows it without the user or the password', () => {
  expect(parseAddress('rediss://me:hunter%2F2@queue.invalid:6380/3')).toEqual({
    shown: 'rediss://queue.invalid:6380/3',
    settings: { host: 'queue.invalid', port: 6380, db: 3, username: 'me', password: 'hunter/2', tls: {} },
  });
});

it.each(['', 'redis://', 'queue.invalid:6379', 'redis://me:1234/hunter@queue.invalid', 'redis://:hunter%@queue.invalid'])(
  'refuses "%s" without quoting it',
  (text) => expect(() => parseAddress(text)).toThrow(/^Option "queue" must be an address(?!.*(hunter|1234))/),
);
