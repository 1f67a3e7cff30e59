import { damaged } from '../bad-file';

/** Reads through a binary file. Every read is checked against the end, so a wrong length is an error and not a hang. */
export class Cursor {
  at = 0;
  littleEndian = true;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  private readonly format: string;

  constructor(bytes: Uint8Array, format: string) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    this.format = format;
  }

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  fail(detail: string): never {
    throw damaged(this.format, detail);
  }

  /** Returns the position before the skip. */
  skip(size: number): number {
    if (!(size >= 0 && size <= this.remaining)) this.fail('it ends before its contents do');
    this.at += size;
    return this.at - size;
  }

  seek(position: number): this {
    this.at = 0;
    this.skip(position);
    return this;
  }

  take(size: number): Uint8Array {
    return this.bytes.subarray(this.skip(size), this.at);
  }

  /** A cursor over the next `size` bytes alone. */
  section(size: number): Cursor {
    const section = new Cursor(this.take(size), this.format);
    section.littleEndian = this.littleEndian;
    return section;
  }

  /** An unsigned integer of any size up to 8 bytes, exact below 2^53. */
  uint(size: number): number {
    const start = this.skip(size);
    let value = 0;
    for (let k = 0; k < size; k++) value = value * 256 + this.bytes[start + (this.littleEndian ? size - 1 - k : k)];
    return value;
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), this.littleEndian);
  }

  /** Moves past `ascii` if it comes next. */
  accept(ascii: string): boolean {
    for (let k = 0; k < ascii.length; k++) if (this.bytes[this.at + k] !== ascii.charCodeAt(k)) return false;
    this.at += ascii.length;
    return true;
  }

  expect(ascii: string): void {
    if (!this.accept(ascii)) this.fail(`${ascii} is missing`);
  }
}

export function untilZero(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}
