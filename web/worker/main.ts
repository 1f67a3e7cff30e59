import { MultisiteError } from '../../src/errors';
import { type Reply, TASKS, type Tasks } from './tasks';

const reply = (message: Reply): void => postMessage(message);

addEventListener('message', async ({ data }: MessageEvent<{ task: keyof Tasks; input: never }>) => {
  try {
    reply({ output: await TASKS[data.task](data.input, (progress) => reply({ progress })) });
  } catch (error) {
    const { code, message, option } =
      error instanceof MultisiteError ? error : new MultisiteError('WORKER_FAILED', `The work stopped unexpectedly. ${error}`);
    reply({ error: { code, message, option } });
  }
});
