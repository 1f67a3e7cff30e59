export interface Progress {
  /** What is being repeated, such as "permutations". */
  stage: string;
  done: number;
  total: number;
}

export interface Control {
  threads: number | null;
  signal: AbortSignal | null;
  onProgress: ((progress: Progress) => void) | null;
}

/** Replicates `from` to `from + count`, as equally long rows end to end. */
export type Runner = (from: number, count: number) => Float64Array | Promise<Float64Array>;

/** Something that can be repeated anywhere. Its input survives `structuredClone`, and a replicate depends on its number alone. */
export interface Work<Input> {
  name: string;
  open(input: Input): Promise<Runner>;
}

const BATCH_MILLISECONDS = 50;

/** Reports progress, and throws if the work has been cancelled. */
export async function checkpoint({ signal, onProgress }: Control, progress: Progress): Promise<void> {
  onProgress?.(progress);
  // An abort arrives as an event, so the event loop must turn.
  if (signal) await new Promise((resolve) => setTimeout(resolve));
  signal?.throwIfAborted();
}

/** Runs `total` replicates, and returns one row for each. */
export async function runReplicates<Input>(
  work: Work<Input>,
  input: Input,
  total: number,
  stage: string,
  control: Control,
): Promise<Float64Array[]> {
  const run = await work.open(input);
  const rows: Float64Array[] = [];
  let batch = 1;
  while (rows.length < total) {
    const count = Math.min(batch, total - rows.length);
    const started = performance.now();
    const results = await run(rows.length, count);
    const width = results.length / count;
    for (let k = 0; k < count; k++) rows.push(results.subarray(k * width, (k + 1) * width));
    batch = Math.max(1, Math.min(8 * count, Math.floor((count * BATCH_MILLISECONDS) / (performance.now() - started))));
    await checkpoint(control, { stage, done: rows.length, total });
  }
  return rows;
}
