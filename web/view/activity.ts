import { counted } from '../../src/errors';
import type { Progress } from '../../src/parallel/replicates';
import { byId } from '../dom';

let current: AbortController | undefined;

function show(status: string, busy: boolean): void {
  const bar = byId('progress');
  if (!busy && document.activeElement === byId('cancel')) byId('run').focus();
  byId('status').textContent = status;
  byId('count').textContent = '';
  byId('cancel').hidden = bar.hidden = !busy;
  bar.removeAttribute('value');
}

/** Starts the page's one activity, and stops any other. */
export function begin(status: string): AbortSignal {
  current?.abort();
  current = new AbortController();
  show(status, true);
  return current.signal;
}

/** Stops the activity, if it has not finished. */
export function end(status: string): void {
  current?.abort();
  current = undefined;
  show(status, false);
}

/** The count is kept out of the status line, which a screen reader would announce at every step. */
export function showProgress({ stage, done, total }: Progress): void {
  byId('count').textContent = `${done.toLocaleString('en-US')} of ${counted(total, stage, stage)}`;
  byId<HTMLProgressElement>('progress').value = done / total;
}
