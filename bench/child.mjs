// One measurement, in a process whose memory nothing else has used. Prints it as JSON.
import { existsSync, readFileSync } from 'node:fs';
import { mediation, simulate, study } from '../dist/index.js';

/** The highest resident memory in the first fifth of a run, and in the whole. */
function watch(total) {
  const seen = { early: 0, late: 0 };
  const note = (done) => {
    seen.late = Math.max(seen.late, process.memoryUsage.rss());
    if (done <= total / 5) seen.early = seen.late;
  };
  return { seen, note };
}

/** On Linux, maxRSS starts from the size of the parent process. */
function peakBytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * (/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const TASKS = {
  async growth(design) {
    const { data, options } = simulate('mediation', { ...design, mediatorSd: 0.3 });
    const samples = [];
    for (const began = performance.now(); samples.length < 2 || performance.now() - began < 2000; ) {
      const start = performance.now();
      await mediation(data, { ...options, permutations: 20, threads: 1 });
      samples.push((performance.now() - start) / 1000);
    }
    return { seconds: Math.min(...samples), peak: peakBytes() };
  },

  async repeat({ total }) {
    const { data, options } = simulate('mediation');
    const { seen, note } = watch(total);
    for (let done = 1; done <= total; done++) {
      await mediation(data, { ...options, permutations: 2, threads: 1 });
      note(done);
    }
    return seen;
  },

  async study({ total }) {
    const { seen, note } = watch(total);
    await study('mediation', { sites: 20, siteSize: 40, replications: total, threads: 1, onProgress: ({ done }) => note(done) });
    return seen;
  },
};

console.log(JSON.stringify(await TASKS[process.argv[2]](JSON.parse(process.argv[3]))));
