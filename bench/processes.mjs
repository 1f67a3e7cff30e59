// What must be measured in processes of its own: start-up, growth, memory and threads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readTable, simulate } from '../dist/index.js';
import { count, duration, megabytes, ratio, table } from './format.mjs';
import { saveColumns } from './inputs.mjs';
import { requireSame, runPeer } from './peers.mjs';
import { median, runNode, time } from './timing.mjs';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const CHILD = fileURLToPath(new URL('child.mjs', import.meta.url));
const ROLES = ['--site', 'site', '--treatment', 'treated', '--outcome', 'y'];
const MEDIATION = [...ROLES, '--mediator', 'm1', '--covariates', 'x1,x2,x3'];

const inChild = (task, settings) => JSON.parse(runNode([CHILD, task, JSON.stringify(settings)]).stdout);

export function startup() {
  const file = saveColumns('small', simulate('mediation', { sites: 30, siteSize: 100 }).data);
  const commands = [
    ['An empty Node process', ['-e', '']],
    ['`multisite impacts`', [CLI, 'impacts', file, ...ROLES]],
    ['`multisite mediation --permutations 0`', [CLI, 'mediation', file, ...MEDIATION, '--permutations', '0']],
    ['`multisite mediation`, 200 permutations', [CLI, 'mediation', file, ...MEDIATION]],
  ];
  const rounds = Array.from({ length: 15 }, () => commands.map(([, args]) => runNode(args).seconds));
  const seconds = commands.map((_, k) => median(rounds.map((round) => round[k])));
  const rows = commands.map(([name], k) => [
    name,
    duration(seconds[k]),
    duration(seconds[k] - seconds[0]),
    ratio(seconds[k], seconds[0]),
  ]);
  return table(['3,000 rows, 30 sites', 'Time', 'Beyond empty', 'Ratio'], rows);
}

export function growth() {
  const shapes = [
    [100, 150, 3],
    [100, 1500, 3],
    [1000, 150, 3],
    [1000, 15, 3],
    [100, 150, 30],
    [5000, 200, 3],
  ];
  const runs = shapes.map(([sites, siteSize, covariates]) => inChild('growth', { sites, siteSize, covariates }));
  const rows = shapes.map(([sites, size, covariates], k) => [
    `${count(sites * size)} rows, ${count(sites)} sites, ${covariates} covariates`,
    duration(runs[k].seconds),
    ratio(runs[k].seconds, runs[0].seconds),
    megabytes(runs[k].peak),
    ratio(runs[k].peak, runs[0].peak),
  ]);
  return table(['`mediation`, 20 permutations', 'Time', 'Ratio', 'Peak memory', 'Ratio'], rows);
}

export function memory() {
  const rows = [
    ['repeat', 'analyses', 1000],
    ['study', 'replications of a study', 10_000],
  ].map(([task, noun, total]) => {
    const { early, late } = inChild(task, { total });
    return [`${count(total)} ${noun}`, megabytes(early), megabytes(late), ratio(late, early)];
  });
  return table(['Resident memory', 'After a fifth', 'At the end', 'Ratio'], rows);
}

export async function threads() {
  const file = saveColumns('threads', simulate('mediation').data);
  const command = (permutations, count) => [
    CLI,
    'mediation',
    file,
    ...MEDIATION,
    '--json',
    '--permutations',
    permutations,
    '--threads',
    count,
  ];
  const pair = async () => {
    const began = performance.now();
    await Promise.all([0, 1].map(() => once(spawn(process.execPath, command('5000', '1'), { stdio: 'ignore' }), 'exit')));
    return (performance.now() - began) / 1000;
  };
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    const [one, two] = ['1', '2'].map((count) => runNode(command('10000', count)));
    if (one.stdout !== two.stdout) throw new Error('One thread and two give different results.');
    rounds.push([one.seconds, two.seconds, await pair()]);
  }
  const seconds = [0, 1, 2].map((k) => median(rounds.map((round) => round[k])));
  const names = ['One thread', 'Two threads', 'Two processes, half each'];
  return table(
    ['10,000 permutations', 'Time', 'Faster than one'],
    names.map((name, k) => [name, duration(seconds[k]), ratio(seconds[0], seconds[k])]),
  );
}

export async function reading() {
  const { data } = simulate('mediation', { sites: 5000, siteSize: 200, covariates: 5, designWeights: true });
  const file = saveColumns('million', data);
  const read = () => readTable(readFileSync(file));
  const { rows, columns } = await read();
  const mean = columns.find(({ name }) => name === 'y').values.reduce((total, value) => total + value) / rows;
  const peer = runPeer('read.csv', file);
  if (peer) requireSame('read.csv', { estimate: mean, se: 1 }, peer.answer, 1e-9);
  const seconds = await time(read);
  return table(
    [`${count(rows)} rows, ${columns.length} columns`, 'Time', 'Faster than R'],
    [
      ['`read.csv` in R', peer ? duration(peer.seconds) : 'not installed'],
      ['`readTable`', duration(seconds), ratio(peer?.seconds, seconds)],
    ],
  );
}
