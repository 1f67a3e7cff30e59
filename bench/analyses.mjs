// Whole analyses on one thread, from a read table to the result: WASM, the twin, Chromium and R.
import { readFileSync } from 'node:fs';
import * as exported from '../dist/index.js';
import { openBrowser } from './browser.mjs';
import { GROUPS, HEADLINE } from './cases.mjs';
import { duration, ratio, table } from './format.mjs';
import { saveColumns, workloadFile } from './inputs.mjs';
import { requireSame, runPeer } from './peers.mjs';
import { time } from './timing.mjs';

const library = { ...exported };
const BACKENDS_WITHIN = 1e-4;

/** metafor is given the site summaries that it regresses. */
function siteFile({ sites }) {
  const column = (read) => sites.map(read);
  return saveColumns('sites', {
    site: column((site) => site.site),
    impact: column((site) => site.impact),
    variance: column((site) => site.se ** 2),
    mediator: column((site) => site.mediator),
    control: column((site) => site.controlEffect),
  });
}

async function measure([label, analysis, options, slow], data, file, browser) {
  const run = (backend) => library[analysis](data, { ...options, backend, threads: 1 });
  const answer = HEADLINE[analysis](await run('wasm'));
  if (!slow) requireSame(`${label} on the twin`, answer, HEADLINE[analysis](await run('ts')).estimate, BACKENDS_WITHIN);
  const inBrowser = await browser?.time(file, analysis, options);
  if (inBrowser) requireSame(`${label} in Chromium`, answer, HEADLINE[analysis](inBrowser.result).estimate, 1e-8);
  return { wasm: await time(() => run('wasm')), twin: slow ? null : await time(() => run('ts')), chromium: inBrowser?.seconds };
}

export async function analyses({ workloads }) {
  const browser = await openBrowser();
  const rows = [];
  try {
    for (const { peer: name, title, workload, same, within, cases } of GROUPS) {
      const file = workloadFile(workload, workloads);
      const data = await library.readTable(readFileSync(file));
      const ours = await library[same[0]](data, same[1]);
      const peer = runPeer(name, file, ...(name === 'rma' ? [siteFile(ours)] : []));
      if (peer) requireSame(title, HEADLINE[same[0]](ours), peer.answer, within);
      rows.push([`**${workload}**: ${title} in R`, peer ? duration(peer.seconds) : 'not installed']);
      for (const each of cases) {
        const { wasm, twin, chromium } = await measure(each, data, file, browser);
        rows.push([each[0], duration(wasm), ratio(peer?.seconds, wasm), ratio(twin, wasm), duration(chromium)]);
      }
    }
  } finally {
    await browser?.close();
  }
  return table(['', 'Time', 'Faster than R', 'Faster than the twin', `In Chromium${browser ? '' : ' (not installed)'}`], rows);
}
