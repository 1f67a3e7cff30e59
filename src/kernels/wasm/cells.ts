import { split, times } from '../../math/arrays';
import type { CellColumn, CellLayout, Cells } from '../contract/cells';
import { type Arena, counted } from './arena';

const addressOf = (column: CellColumn): number => column as unknown as number;
const asColumn = (address: number): CellColumn => address as unknown as CellColumn;

export function openCells(arena: Arena, { rows, starts }: CellLayout): Cells {
  const { exports } = arena;
  const count = starts.length - 1;
  const [layout, places] = [arena.integers(counted([...starts])), arena.integers(rows)];
  const list = (columns: CellColumn[]): number => arena.integers(counted(columns.map(addressOf)));
  const copied = (address: number, length: number): Float64Array => arena.view(address, length).slice();
  const gram = (columns: number[], from: number, to: number, first: number): Float64Array[] => {
    const width = columns.length;
    const address = exports.rangeProducts(arena.integers(counted(columns)), from, to, first);
    return split(copied(address, width * width), width).slice(first);
  };
  const made: number[] = [];
  const free: number[] = [];
  const written = (write: (address: number) => void): CellColumn => {
    const address = free.pop() ?? arena.reserve(rows.length);
    made.push(address);
    write(address);
    return asColumn(address);
  };
  // Columns pass through one buffer, which stays in cache and halves the memory.
  let buffer = { address: arena.reserve(rows.length), length: rows.length };
  return {
    scratch(work, kept = () => []) {
      const before = made.length;
      const result = work();
      const staying = kept(result).map(addressOf);
      for (const address of made.splice(before)) (staying.includes(address) ? made : free).push(address);
      return result;
    },
    hold: (values) => written((out) => arena.view(out, rows.length).set(values)),
    read: (column) => copied(addressOf(column), rows.length),
    centre(values, ofTrial) {
      if (buffer.length < values.length) buffer = { address: arena.reserve(values.length), length: values.length };
      arena.view(buffer.address, values.length).set(values);
      const means = arena.reserve(count);
      const column = written((out) => exports.centreCells(out, layout, buffer.address, ofTrial ? places : 0, means));
      return { column, means: copied(means, count) };
    },
    multiply: (first, second) => written((out) => exports.multiplyColumns(out, addressOf(first), addressOf(second), rows.length)),
    combine: (columns, coefficients) =>
      written((out) =>
        exports.combineCells(out, layout, list(columns), arena.doubles(coefficients), coefficients.length / columns.length),
      ),
    quadraticForms: (columns, matrices) =>
      written((out) => exports.quadraticForms(out, layout, list(columns), arena.doubles(matrices), buffer.address)),
    products: (left, right) => copied(exports.cellProducts(layout, list(left), list(right)), count * left.length * right.length),
    armProducts: (columns, first) =>
      [0, 1].map((arm) => gram(columns.map(addressOf), starts[(arm * count) / 2], starts[((arm + 1) * count) / 2], first)),
    crossProducts(columns, width) {
      const [address, length] = [arena.doubles(columns), columns.length / width];
      return gram(
        times(width, (k) => address + 8 * k * length),
        0,
        length,
        0,
      );
    },
    eigenvectors(products) {
      const size = products.length;
      const stride = size + (size % 2);
      const address = arena.reserve(size * stride);
      for (const [a, row] of products.entries()) arena.view(address + 8 * a * stride, size).set(row);
      exports.scaledEigenvectors(address, size);
      return split(copied(address, size * stride), size).map((row) => row.subarray(0, size));
    },
    inverseFactors: (matrices, size) =>
      copied(exports.inverseFactors(arena.doubles(matrices), size, matrices.length / size ** 2 || 0), matrices.length),
  };
}
