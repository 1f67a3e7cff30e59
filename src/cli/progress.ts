import type { Progress } from '../parallel/replicates';

const QUIET_MILLISECONDS = 300;
const REDRAW_MILLISECONDS = 80;
const CLEAR_LINE = '\r\u001b[2K';

export function progressLine({ stage, done, total }: Progress, elapsed: number, columns: number): string {
  const left = done > 0 && elapsed > 1000 ? `, ${Math.ceil((elapsed * (total - done)) / done / 1000)} s left` : '';
  const label = ` ${done}/${total} ${stage}${left}`;
  const width = Math.max(5, Math.min(30, columns - label.length - 3));
  const filled = Math.round((width * done) / Math.max(1, total));
  return `[${'#'.repeat(filled)}${'-'.repeat(width - filled)}]${label}`.slice(0, columns - 1);
}

/** Runs `work`, with a bar on standard error if that is a terminal and the work lasts long enough to want one. */
export async function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work();
  let drawAfter = performance.now() + QUIET_MILLISECONDS;
  let drawn = false;
  let stage = { name: '', began: 0 };
  try {
    return await work((progress) => {
      const now = performance.now();
      if (progress.stage !== stage.name) stage = { name: progress.stage, began: now };
      if (now < drawAfter) return;
      drawAfter = now + REDRAW_MILLISECONDS;
      drawn = true;
      stderr.write(CLEAR_LINE + progressLine(progress, now - stage.began, stderr.columns || 80));
    });
  } finally {
    if (drawn) stderr.write(CLEAR_LINE);
  }
}
