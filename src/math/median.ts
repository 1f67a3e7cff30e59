/** Moves the value of rank `rank` into its sorted place, with none larger before it and none smaller after (Hoare's selection). */
export function select(values: Float64Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const value = values[left];
      values[left++] = values[right];
      values[right--] = value;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return values[rank];
}

/** In linear time, as sorting is not. It reorders the values. */
export function median(values: Float64Array): number {
  const rank = values.length >> 1;
  const upper = select(values, rank);
  if (values.length % 2 === 1) return upper;
  const lower = select(values.subarray(0, rank), rank - 1);
  return lower + (upper - lower) / 2;
}
