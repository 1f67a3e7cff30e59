import { describe, expect, it } from 'vitest';
import { batchCsv, formatBatch, runBatch } from '../../src/batch';
import { impacts, mediation, readTable } from '../../src/index';
import { batchOf, folder, impactsJob, people, slowJob, trial } from './support';

const data = { 'trial.csv': people };
const names = ({ jobs }) => jobs.map(({ job }) => job.name);

describe('a grid', () => {
  it('runs every file, outcome, mediator and subgroup, as the analysis would by itself', async () => {
    const grid = { outcome: ['y', 'x3'], mediator: ['m1', 'm2'] };
    const options = { ...trial, covariates: ['x1', 'x1:x2'], permutations: 0 };
    const job = { analysis: 'mediation', file: ['all', 'some'], options, grid, subgroups: [{}, 'sex'] };
    const some = people.filter(({ site }) => site > 5);
    const batch = await runBatch(batchOf(job), { data: { all: people, some } });
    expect(batch.counts).toEqual({ computed: 24, reused: 0, failed: 0 });
    const { result } = batch.jobs[names(batch).indexOf('some, x3, mediator=m2, sex=female')];
    const women = some.filter(({ sex }) => sex === 'female');
    const alone = await mediation(women, { ...options, outcome: 'x3', mediator: 'm2' });
    expect({ ...result, warnings: result.warnings.slice(1) }).toEqual(alone);
    expect(result.warnings[0].message).toContain(`${some.filter(({ sex }) => !sex).length} rows have no value of "sex"`);
  });

  it.each([
    [{ x2: { atLeast: -0.666, below: 1.101 } }, ({ x2 }) => x2 >= -0.666 && x2 < 1.101],
    [{ x2: { above: -0.666, atMost: 1.101 } }, ({ x2 }) => x2 > -0.666 && x2 <= 1.101],
    [{ site: [1, 2, 3, '4'], sex: 'Male' }, ({ site, sex }) => site <= 4 && sex === 'male'],
  ])('selects %j', async (subgroup, within) => {
    const { jobs } = await runBatch(batchOf(impactsJob({ subgroups: [subgroup] })), { data });
    const { average, sample } = await impacts(people.filter(within), { ...trial, outcome: 'y' });
    expect(jobs[0].result).toMatchObject({ average, sample });
  });

  it('writes the same file on 1, 2 and 3 threads', async () => {
    const { directory, path, read } = folder();
    const batch = batchOf(impactsJob({ subgroups: ['sex', { sex: 'other' }] }), slowJob(3, 40));
    for (const threads of [1, 2, 3]) await runBatch(batch, { directory, threads, output: path(`${threads}.jsonl`) });
    expect(read('1.jsonl').trim().split('\n')).toHaveLength(9);
    expect([read('2.jsonl'), read('3.jsonl')]).toEqual([read('1.jsonl'), read('1.jsonl')]);
  });
});

describe('a failing job', () => {
  it('does not stop the rest, and says why it failed', async () => {
    const batch = batchOf(
      impactsJob({ grid: { outcome: ['y', 'surnam'] }, file: ['trial.csv', 'absent.csv'] }),
      impactsJob({ grid: { outcome: ['y'] }, subgroups: [{ x1: { above: 99 } }, 'gender', 'x1'] }),
      impactsJob({ grid: { outcom: ['y'] } }),
    );
    const { jobs, counts, warnings } = await runBatch(batch, { directory: folder().directory, threads: 2 });
    expect(counts).toEqual({ computed: 1, reused: 0, failed: 7 });
    expect(warnings.map(({ code }) => code)).toEqual(['JOBS_FAILED']);
    const expected = [
      'Did you mean "surname"',
      'no such file',
      'no such file',
      'Nobody',
      '"gender"',
      '1 to 200',
      'mean "outcome"',
    ];
    expect(jobs.slice(1).map(({ error }) => error.message)).toEqual(expected.map((text) => expect.stringContaining(text)));
  });

  it('is the only loss when it takes its thread down', async () => {
    const { localExecutor } = await import('../../src/parallel/local');
    const { batchJob } = await import('../../src/batch/job');
    const { toTable } = await import('../../src/data/to-table');
    const workers = [];
    const note = (worker) => workers.push(worker);
    process.on('worker', note);
    // Threads left by earlier tests are taken first, so one of these is sure to be new.
    const job = (permutations) => ({ table: 0, analysis: 'mediation', subgroup: {}, options: slowJob(1, permutations).options });
    const jobs = [0, 0, 0, 1e6, 0, 0].map(job);
    const [finished, lost] = [[], []];
    // A thread that has been busy this long has finished loading, and is in its job.
    const killWhenBusy = (worker) =>
      worker.performance.eventLoopUtilization().active > 3000 ? worker.terminate() : setTimeout(killWhenBusy, 100, worker);
    const receive = (item) => finished.push(item) === 5 && killWhenBusy(workers.at(-1));
    const input = { tables: [toTable(people)], jobs, threads: 1 };
    await localExecutor(4).run({ work: batchJob, input, total: 6, signal: null, receive, lose: (item) => lost.push(item) });
    process.off('worker', note);
    expect([finished.sort(), lost]).toEqual([[0, 1, 2, 4, 5], [3]]);
  });
});

describe('the combined table', () => {
  const two = (more) => batchOf(impactsJob(more), slowJob(1, 0));
  const sizes = ({ table }) => Object.fromEntries(table.map(({ family, tests }) => [family, tests]));

  it('adjusts each kind of effect across the jobs', async () => {
    const batch = await runBatch(two(), { data });
    const [small, large] = batch.table.slice(0, 2).sort((a, b) => a.pValue - b.pValue);
    expect(sizes(batch)).toMatchObject({ 'impacts: average': 2, 'mediation: indirect': 1 });
    expect([small.holm, large.benjaminiHochberg]).toEqual([2 * small.pValue, large.pValue]);
  });

  it('can adjust everything together, or keep a family apart', async () => {
    expect(sizes(await runBatch({ ...two(), adjust: 'together' }, { data }))).toEqual({ 'all effects': 9 });
    const apart = await runBatch({ ...two({ family: 'primary' }), adjust: 'together' }, { data });
    expect(sizes(apart)).toEqual({ 'primary, all effects': 2, 'all effects': 7 });
  });

  it('is safe as text and exact as CSV', async () => {
    const batch = await runBatch(batchOf(impactsJob({ name: '=1+1\u001b[2J', grid: { outcome: ['y', 'z'] } })), { data });
    expect(formatBatch(batch)).toMatch(/=1\+1\\x1b\[2J, y.*Failed\n.*no column "z"/s);
    const { columns } = await readTable(batchCsv(batch));
    const column = (name) => columns.find((each) => each.name === name);
    expect([...column('estimate').values]).toEqual([batch.jobs[0].result.average.estimate, Number.NaN]);
    expect(column('job').levels[0]).toMatch(/^'=/);
  });
});

it.each([
  [{ ...batchOf(impactsJob()), formatVersion: 2, other: 1 }, 'format version 2'],
  [{ jobs: [impactsJob()] }, 'needs "formatVersion" to be 1'],
  [[], 'must be an object'],
  [batchOf(), 'one or more jobs'],
  [batchOf(impactsJob({ analysis: 'impact' })), 'Did you mean "impacts"'],
  [batchOf(impactsJob({ subgroup: ['sex'] })), 'Did you mean "subgroups"'],
  [batchOf(impactsJob({ subgroups: [{ x1: { min: 1 } }] })), 'atLeast'],
  [batchOf(impactsJob({ grid: { outcome: 'y' } })), 'an object of lists'],
  [batchOf(impactsJob({ grid: { site: ['site'] } })), 'in both'],
  [batchOf(impactsJob({ options: { threads: 2 } })), 'whole run'],
  [batchOf(impactsJob(), impactsJob()), 'the same analysis'],
  [batchOf(impactsJob({ grid: { seed: Array(400).fill(1), level: Array(400).fill(0.9) } })), '100,000 jobs'],
])('refuses a bad job file (%#)', async (batch, message) => {
  await expect(runBatch(batch, { data })).rejects.toThrow(message);
});

it.each([1, 2])('stops in the middle of a job on a signal (%i threads)', async (threads) => {
  const running = runBatch(batchOf(slowJob(4, 1e6)), { data, threads, signal: AbortSignal.timeout(1000) });
  await expect(running).rejects.toMatchObject({ name: 'TimeoutError' });
});
