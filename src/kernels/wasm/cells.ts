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
  // Columns pass through one buffer, which stays in cache and halves the memory.
  let buffer = { address: 0, length: 0 };
  return {
    hold: (values) => asColumn(arena.doubles(values)),
    read: (column) => copied(addressOf(column), rows.length),
    centre(values, ofTrial) {
      if (buffer.length < values.length) buffer = { address: arena.reserve(values.length), length: values.length };
      arena.view(buffer.address, values.length).set(values);
      const means = arena.reserve(count);
      const column = asColumn(exports.centreCells(layout, buffer.address, ofTrial ? places : 0, means));
      return { column, means: copied(means, count) };
    },
    multiply: (first, second) => asColumn(exports.multiplyColumns(addressOf(first), addressOf(second), rows.length)),
    combine: (columns, coefficients) =>
      asColumn(exports.combineCells(layout, list(columns), arena.doubles(coefficients), coefficients.length / columns.length)),
    quadraticForms: (columns, matrices) => asColumn(exports.quadraticForms(layout, list(columns), arena.doubles(matrices))),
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
    inverseFactors: (matrices, size) =>
      copied(exports.inverseFactors(arena.doubles(matrices), size, matrices.length / size ** 2 || 0), matrices.length),
  };
}
