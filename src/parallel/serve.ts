// What runs inside a worker. In Node this is the file that tinypool loads.
import type { Runner } from './executor';
import { confine } from './local';
import { type Reply, type Request, toFailure } from './messages';
import { WORKS } from './works';

let runner: Runner<unknown> | undefined;
let previous: Promise<unknown> = Promise.resolve();

async function perform(request: Request): Promise<unknown> {
  if (request.kind === 'run') {
    if (!runner) throw new Error('no work is open');
    return runner(request.from, request.count);
  }
  runner = undefined;
  if (request.kind === 'close') return null;
  const work = WORKS.find(({ name }) => name === request.work);
  if (!work) throw new Error(`workers do not know the work "${request.work}"`);
  confine();
  runner = await work.open(request.input as never);
  return null;
}

/** Answers requests one at a time, in order. */
export function serve(request: Request): Promise<Reply> {
  const reply = previous
    .then(() => perform(request))
    .then(
      (output) => ({ output }),
      (error) => ({ failure: toFailure(error) }),
    );
  previous = reply;
  return reply;
}
