import { readFileSync } from 'node:fs';
import { impacts, readTable } from '../../src';
import { Random, streamKey } from '../../src/kernels/random';

export const DESIGN = { site: 'site', treatment: 'arm', outcome: 'y', threads: 1 };

export const fixture = (path) => readTable(readFileSync(new URL(`../fixtures/${path}`, import.meta.url)));
export const randomOf = (seed) => new Random(streamKey(seed, 'meaning'), 0);
export const without = (rows, name) => rows.map(({ [name]: _, ...rest }) => rest);

/** An honest trial, with each site's arms dealt at random. */
export function trial(seed = 1, sites = 10, size = 24) {
  const random = randomOf(seed);
  return Array.from({ length: sites }, (_, site) =>
    random.shuffle(Array.from({ length: size }, (_, k) => k % 2)).map((arm, k) => ({
      id: 1000 + site * size + k,
      site: `S${site}`,
      arm,
      age: Math.round(40 + 10 * random.normal()),
      y: Math.round(500 + 20 * arm + 100 * random.normal()) / 10,
    })),
  ).flat();
}

export const messageOf = ({ warnings }, code) => warnings.find((warning) => warning.code === code)?.message;

/** The message of one warning from `impacts`, if it is given. */
export async function said(code, data, options = {}) {
  return messageOf(await impacts(data, { ...DESIGN, ...options }), code);
}
