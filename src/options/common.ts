import * as v from 'valibot';
import { conditions } from './conditions';
import { choice, column, columns, integer, labels, number, value } from './kinds';
import { defaulted, kind, optional, refused, required } from './option';

export interface Progress {
  /** What is being repeated, such as "permutations". */
  stage: string;
  done: number;
  total: number;
}

const signal = v.custom<AbortSignal>((given) => typeof (given as AbortSignal).aborted === 'boolean');
const callback = v.custom<(progress: Progress) => void>((given) => typeof given === 'function');

/** How the work is run. None of these changes an answer, so results do not record them. */
export const runOptions = {
  backend: optional(choice('wasm', 'ts'), 'wasm (the default where it can run) or ts, the TypeScript twin'),
  threads: optional(integer(1, 256), 'threads for resampling; by default all cores, when the job is big enough to gain'),
  signal: optional(kind('code', 'an AbortSignal', signal), 'stops the work'),
  onProgress: optional(kind('code', 'a function', callback), 'is told how far resampling has come'),
};

export const commonOptions = {
  level: defaulted(
    number('between 0 and 1, such as 0.95', (level) => level > 0 && level < 1),
    0.95,
    'the confidence level of intervals',
  ),
  seed: defaulted(number('a whole number', Number.isSafeInteger), 1, 'the seed of every random draw'),
  labels: optional(labels, "what reports call each column, in place of the file's own labels"),
  ...runOptions,
};

export const trialOptions = {
  site: required(column, 'the column that says which site each person is in'),
  treatment: required(column, 'the column that says which arm each person was assigned to'),
  outcome: required(column, 'the outcome column'),
};

export const codingOptions = {
  treatedValue: optional(value, 'the value of the treatment column that means treated, unless it is 1, true, yes or treatment'),
  controlValue: optional(value, 'the value that means control; with treatedValue, it picks two of several arms'),
  outcomeValue: optional(value, 'the value of a two-valued outcome that counts as 1'),
  categorical: defaulted(columns, [], 'covariates whose numbers are codes for categories'),
  numeric: defaulted(columns, [], 'covariates to take as numbers although they are labelled, or stored as text or a factor'),
  where: optional(conditions, 'the rows to analyse, as in age>=18'),
  id: optional(column, 'the column that tells people apart within a site, to check that each has one row'),
  imputation: optional(column, "the column that numbers stacked imputed copies, which are pooled by Rubin's rules"),
  cluster: refused(
    'its errors take people as randomized one by one, and would be too small. The impacts, complierEffects and evaluation analyses allow for clusters',
  ),
  blocks: refused(
    'it compares the arms of whole sites, which is biased if blocks treated different shares. Give each block as a site, or use impacts, complierEffects or evaluation',
  ),
  minPerArm: defaulted(integer(2, 1_000_000), 2, 'sites with fewer usable people in an arm are dropped'),
};

export const designWeights = optional(column, 'a column of design or sampling weights');

export const quadratureNodes = defaulted(integer(1, 25), 1, 'quadrature nodes; 1 is the Laplace approximation');

export const population = defaulted(
  choice('sites', 'people'),
  'sites',
  'whether the average counts each site equally, or each person',
);
