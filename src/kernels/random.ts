function scramble(input: number): number {
  let value = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

function rotate(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

/** Folds a seed and a purpose into a key, so that two uses of one seed draw unrelated numbers. */
export function streamKey(seed: number, purpose: string): number {
  let key = scramble(seed | 0) ^ scramble(Math.floor(seed / 2 ** 32) + 0x9e3779b9);
  for (let k = 0; k < purpose.length; k++) key = scramble(key + purpose.charCodeAt(k));
  return key >>> 0;
}

/** One replicate's stream: xoshiro128** (Blackman and Vigna 2021). assembly/math/random.ts gives the same draws. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(key: number, replicate: number) {
    for (let word = 1; word <= 4; word++) {
      this.state[word - 1] = scramble(scramble((key + word * 0x9e3779b9) | 0) ^ scramble((replicate + word * 0x7f4a7c15) | 0));
    }
    this.state[3] |= 1;
  }

  next(): number {
    const state = this.state;
    const b = state[1];
    const c = state[2] ^ state[0];
    const d = state[3] ^ b;
    state[1] = b ^ c;
    state[0] ^= d;
    state[2] = c ^ (b << 9);
    state[3] = rotate(d, 11);
    return Math.imul(rotate(Math.imul(b, 5), 7), 9) >>> 0;
  }

  /** The top half of a 64-bit product, taken in two parts so that it is exact. */
  below(limit: number): number {
    const bits = this.next();
    return Math.floor(((bits >>> 16) * limit + Math.floor(((bits & 0xffff) * limit) / 65536)) / 65536);
  }

  uniform(): number {
    return (this.next() + 0.5) / 2 ** 32;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Marsaglia and Tsang (2000). */
  chiSquared(degrees: number): number {
    if (degrees < 2) return this.chiSquared(degrees + 2) * this.uniform() ** (2 / degrees);
    const shape = degrees / 2 - 1 / 3;
    for (;;) {
      const z = this.normal();
      const cube = (1 + z / Math.sqrt(9 * shape)) ** 3;
      if (cube > 0 && Math.log(this.uniform()) < (z * z) / 2 + shape * (1 - cube + Math.log(cube))) return 2 * shape * cube;
    }
  }

  shuffle<Items extends number[] | Int32Array>(items: Items): Items {
    for (let i = items.length - 1; i > 0; i--) {
      const other = this.below(i + 1);
      [items[i], items[other]] = [items[other], items[i]];
    }
    return items;
  }
}
