// Memory is an arena: the host resets it before a job, and nothing allocates inside a loop.
// Arrays of doubles are zero-filled and padded to an even length, so SIMD loops have no tail.

declare function outOfMemory(): void;

// Just under 2 GiB, so that every address is a positive 32-bit integer in JavaScript.
const LIMIT: f64 = 2040 * 1024 * 1024;
const LARGEST_BLOCK: f64 = 1000 * 1024 * 1024;

/** A list of addresses of arrays of doubles. */
export type Columns = StaticArray<usize>;

export function even(count: i32): i32 {
  return (count + 1) & ~1;
}

export function allocate(bytes: f64): usize {
  if (bytes > LARGEST_BLOCK || f64(heap.alloc(0)) + bytes > LIMIT) outOfMemory();
  const address = heap.alloc(usize(bytes));
  memory.fill(address, 0, usize(bytes));
  return address;
}

export function doubles(count: i32, times: i32 = 1): usize {
  return allocate(f64(even(count)) * f64(times) * 8);
}

export function integers(count: i32): usize {
  return allocate(f64(count) * 4);
}

export function newColumns(count: i32, length: i32): Columns {
  const columns = new StaticArray<usize>(count);
  for (let k = 0; k < count; k++) columns[k] = doubles(length);
  return columns;
}

/** The columns of a column-major matrix whose columns are `length` apart. */
export function splitColumns(matrix: usize, count: i32, length: i32): Columns {
  const columns = new StaticArray<usize>(count);
  for (let k = 0; k < count; k++) columns[k] = cell(matrix, k * length);
  return columns;
}

/** 0, 1, …, `count` − 1 */
export function positions(count: i32): StaticArray<usize> {
  const items = new StaticArray<usize>(count);
  for (let k = 0; k < count; k++) items[k] = k;
  return items;
}

export function appended(items: StaticArray<usize>, last: usize): StaticArray<usize> {
  const all = new StaticArray<usize>(items.length + 1);
  for (let k = 0; k < items.length; k++) all[k] = items[k];
  all[items.length] = last;
  return all;
}

export function cell(array: usize, index: i32): usize {
  return array + (usize(index) << 3);
}

export function at(array: usize, index: i32): f64 {
  return load<f64>(array + (usize(index) << 3));
}

export function put(array: usize, index: i32, value: f64): void {
  store<f64>(array + (usize(index) << 3), value);
}

export function bump(array: usize, index: i32, value: f64): void {
  const address = array + (usize(index) << 3);
  store<f64>(address, load<f64>(address) + value);
}

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}

export function putInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + (usize(index) << 2), value);
}

export function copy(to: usize, from: usize, count: i32): void {
  memory.copy(to, from, usize(count) << 3);
}

export function clear(array: usize, count: i32): void {
  memory.fill(array, 0, usize(count) << 3);
}

/** Reads the integers in which the host describes a problem, in the order it wrote them. */
export class Reader {
  constructor(private position: usize) {}

  int(): i32 {
    const value = load<i32>(this.position);
    this.position += 4;
    return value;
  }

  address(): usize {
    return usize(this.int());
  }

  /** A count, then that many addresses or indices. */
  list(): StaticArray<usize> {
    const items = new StaticArray<usize>(this.int());
    for (let k = 0; k < items.length; k++) items[k] = this.address();
    return items;
  }
}
