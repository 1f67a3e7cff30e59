// The error rates of mixed models' tests and intervals, in trials that randomize schools of classes of pupils.
import { MultisiteError, type Warning } from '../../errors';
import { Random, streamKey } from '../../kernels/random';
import { mean } from '../../math/arrays';
import { holds } from '../../models/estimate';
import { checkpoint } from '../../parallel/replicates';
import { logistic } from '../../simulate/generator';
import { type Check, rateText } from '../../simulate/validation/error-rates';
import { table } from '../../simulate/validation/markdown';
import type { Section, Validator } from '../../simulate/validation/validator';
import { glmm } from './glmm';
import { likelihoodRatio } from './likelihood-ratio';
import { lmm } from './lmm';
import type { MixedResult } from './method';

interface Condition {
  label: string;
  schools: number;
  /** The SD of the log of a class's size, and the SD between schools. */
  uneven?: number;
  sd?: number;
  /** A quarter of schools are treated, and theirs are twice as varied, with skewed residuals. */
  lopsided?: boolean;
  /** The intercept of a generalized model. */
  base?: number;
}

type Kind = 'linear' | 'binary' | 'counts';
/** For each check, whether it rejected or covered (or the share that did), and whether it came with a warning. */
type Marks = [outcome: number, warned: boolean][];

const SHARED: Condition[] = [
  { label: '40 schools', schools: 40 },
  { label: '8 schools', schools: 8 },
  { label: '12 schools, uneven', schools: 12, uneven: 1 },
  { label: '12 schools, nearly alike', schools: 12, uneven: 0.5, sd: 0.1 },
];

const CONDITIONS: Record<Kind, Condition[]> = {
  linear: [...SHARED, { label: '20 schools, lopsided', schools: 20, uneven: 0.5, lopsided: true }],
  binary: [...SHARED, { label: '20 schools, rare', schools: 20, uneven: 0.5, base: -2.5 }],
  counts: [...SHARED, { label: '20 schools, rare', schools: 20, uneven: 0.5, base: -2 }],
};

const check = (label: string, kind: Check['kind'], distrust?: string): Check => ({ quantity: label, label, kind, distrust });

const CHECKS = [
  check('School-level effect', 'test', 'If the smaller arm varies more; set `cluster`'),
  check('Robust', 'test'),
  check('Likelihood ratio, school-level effect', 'test', 'With few groups'),
  check('Likelihood ratio, slope variance', 'test'),
  check('School SD', 'interval', 'If group effects are far from normal, or one arm varies more'),
  check("A school's effect", 'siteInterval'),
];

function draw(kind: Kind, { schools, uneven = 0, sd = 0.5, lopsided = false, base = 0 }: Condition, random: Random) {
  const rows: Record<string, number>[] = [];
  const effects: number[] = [];
  const respond = (centre: number): number => {
    if (kind === 'binary') return Number(random.uniform() < logistic(centre));
    if (kind === 'linear') return centre + (lopsided ? -Math.log(random.uniform()) - 1 : random.normal());
    let count = -1;
    for (let left = Math.exp(centre); left > 0; left -= Math.abs(Math.log(random.uniform()))) count++;
    return count;
  };
  for (let school = 0; school < schools; school++) {
    const arm = Number(school % (lopsided ? 4 : 2) === 0);
    // The lopsided schools' variances still average sd².
    effects.push(sd * (lopsided ? (1 + arm) / Math.sqrt(1.75) : 1) * random.normal());
    const size = 10 * Math.exp(uneven * random.normal());
    for (let room = 0; room < 3; room++) {
      const level = base + effects[school] + 0.3 * random.normal();
      for (let pupil = 0; pupil < Math.max(2, size); pupil++) {
        const x = random.normal();
        rows.push({ school, room, arm, x, y: respond(level + 0.3 * x) });
      }
    }
  }
  return { rows, effects, sd };
}

async function replicate(kind: Kind, condition: Condition, random: Random, { control }: Validator): Promise<Marks> {
  const { rows, effects, sd } = draw(kind, condition, random);
  const fitted = (terms: string, more: object): Promise<MixedResult> => {
    const options = { formula: `y ~ ${terms} + (1 | school/room)`, backend: control.backend, ...more };
    return kind === 'linear'
      ? lmm(rows, options)
      : glmm(rows, { ...options, family: kind === 'counts' ? 'poisson' : 'binomial' });
  };
  const ml = kind === 'linear' ? { method: 'ml' } : {};
  const full = await fitted('arm + x', { cluster: 'school', profile: true });
  const plain = kind === 'linear' ? await fitted('arm + x', ml) : full;
  const tests = [
    likelihoodRatio(await fitted('x', ml), plain),
    likelihoodRatio(full, await fitted('arm + x + (0 + x | school)', {})),
  ];
  const rejects = ({ pValue }: { pValue: number | null }, warnings: Warning[] = []): Marks[number] => [
    Number((pValue ?? 1) < 0.05),
    warnings.length > 0,
  ];
  const warns = (wanted: string): boolean => full.warnings.some(({ code }) => code === wanted);
  const [{ sdIntervals, groups }] = full.randomTerms;
  const covered = groups.map(({ intervals }, j) => Number(intervals ? holds(intervals.intercept, effects[j]) : 0));
  return [
    rejects(
      (full.smallSample ?? full.coefficients).arm,
      plain.warnings.filter(({ code }) => code === 'LOPSIDED_GROUPS'),
    ),
    rejects(full.robust?.arm ?? { pValue: null }),
    ...tests.map((test) => rejects(test, test.warnings)),
    [Number(sdIntervals?.[0] ? holds(sdIntervals[0], sd) : 0), warns('FEW_GROUPS') || warns('LOPSIDED_GROUPS')],
    [mean(covered), false],
    [Number(warns('OVERDISPERSION')), false],
  ];
}

async function measure(kind: Kind, condition: Condition, replications: number, validator: Validator): Promise<Marks[]> {
  const marks: Marks[] = [];
  for (let k = 0; k < replications; k++) {
    try {
      marks.push(await replicate(kind, condition, new Random(streamKey(1, `${kind} ${condition.label}`), k), validator));
    } catch (error) {
      if (!(error instanceof MultisiteError)) throw error;
    }
    await checkpoint(validator.control, { stage: condition.label, done: k + 1, total: replications });
  }
  return marks;
}

async function ratesOf(validator: Validator, kind: Kind, subject: string): Promise<string> {
  const replications = validator.replications(500);
  const checks = kind === 'counts' ? [...CHECKS, check('Overdispersion', 'test')] : CHECKS;
  const rows: string[][] = [];
  for (const condition of CONDITIONS[kind]) {
    const { count, means } = await validator.cached({ design: `mixed ${kind}`, ...condition, replications }, async () => {
      const marks = await measure(kind, condition, replications, validator);
      return {
        count: marks.length,
        means: checks.map((_, k) => [0, 1].map((part) => mean(marks.map((each) => Number(each[k][part]))))),
      };
    });
    const rates = means.map(([value, warned], k) => {
      const measure = { value, mcError: Math.sqrt((value * (1 - value)) / count) };
      return { subject, check: checks[k], condition: condition.label, measure, warned: warned > 0.5 };
    });
    validator.rates.push(...rates);
    rows.push([
      count < replications ? `${condition.label} (${replications - count} refused)` : condition.label,
      ...rates.map(rateText),
    ]);
  }
  const headings = checks.map(({ label, kind: own }) => `${label} ${own === 'test' ? 'rejects' : 'covers'}`);
  return table([`${subject}, ${replications} trials each`, ...headings], rows);
}

const FINDINGS = `- A school's interval holds its level, and errs wide when schools are few or nearly alike.
- The interval for the school SD is too short in lopsided trials, and too low by maximum likelihood with few schools. Both warn.`;

export const validateMixed: Section = async (validator) =>
  [
    '## Mixed models',
    '`y ~ arm + x + (1 | school/room)`, with schools randomized, no effect, three classes of 10 a school, and SDs of 0.5 and 0.3. ' +
      'In the lopsided trials a quarter of schools are treated, their SD is twice that of the rest, and residuals are skewed.',
    await ratesOf(validator, 'linear', '`lmm`'),
    await ratesOf(validator, 'binary', '`glmm`, binary'),
    await ratesOf(validator, 'counts', '`glmm`, counts'),
    FINDINGS,
  ].join('\n\n');
