/** Finding rows that are equal in some columns. */
import type { Column } from '../table';

/** A number for each row that is equal where the column's values are, and NaN where they are missing. */
export function keyOf(column: Column): Float64Array {
  if (column.type === 'number') return column.values;
  const { codes } = column;
  const key = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) key[row] = codes[row] < 0 ? Number.NaN : codes[row];
  return key;
}

/** `filter`, which is many times slower on a typed array. */
export function someRows(rows: Int32Array, wanted: (row: number, position: number) => boolean): Int32Array {
  const found = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (wanted(rows[i], i)) found[count++] = rows[i];
  return found.subarray(0, count);
}

export function hashesOf(keys: Float64Array[], rows: Int32Array): Int32Array {
  const hashes = new Int32Array(rows.length);
  for (const key of keys) {
    const words = new Int32Array(key.buffer, key.byteOffset, 2 * key.length);
    for (let i = 0; i < rows.length; i++) {
      const high = Math.imul(hashes[i] ^ words[2 * rows[i] + 1], 0x85ebca6b);
      const both = Math.imul(high ^ (high >>> 15) ^ words[2 * rows[i]], 0xc2b2ae35);
      hashes[i] = both ^ (both >>> 16);
    }
  }
  return hashes;
}

export function areEqual(keys: Float64Array[], first: number, second: number): boolean {
  for (let k = 0; k < keys.length; k++) if (!Object.is(keys[k][first], keys[k][second])) return false;
  return true;
}

export interface Repeats {
  /** For each of the rows, the position of the first that equals it, which may be its own. */
  firsts: Int32Array;
  distinct: number;
}

export function findRepeats(keys: Float64Array[], rows: Int32Array): Repeats {
  const hashes = hashesOf(keys, rows);
  const bits = 33 - Math.clz32(rows.length | 1);
  const slots = new Int32Array(2 ** bits).fill(-1);
  const firsts = new Int32Array(rows.length);
  let distinct = 0;
  for (let i = 0; i < rows.length; i++) {
    let slot = hashes[i] >>> (32 - bits);
    while (slots[slot] >= 0 && !(hashes[slots[slot]] === hashes[i] && areEqual(keys, rows[slots[slot]], rows[i])))
      slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] < 0) {
      slots[slot] = i;
      distinct++;
    }
    firsts[i] = slots[slot];
  }
  return { firsts, distinct };
}

/** How many rows each distinct one stands for. */
export function multiplicities({ firsts }: Repeats): Int32Array {
  const counts = new Int32Array(firsts.length);
  for (let i = 0; i < firsts.length; i++) counts[firsts[i]]++;
  return someRows(counts, (count) => count > 0);
}

/** Up to `most` of the different values in these rows. */
export function someValues(key: Float64Array, rows: Int32Array, most: number): number[] {
  const found: number[] = [];
  for (let i = 0; i < rows.length && found.length < most; i++) {
    const value = key[rows[i]];
    if (!Number.isNaN(value) && !found.includes(value)) found.push(value);
  }
  return found;
}
