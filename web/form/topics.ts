// Where each option stands in the form. A newcomer sees the few that every run needs; the rest are folded away by topic.
import type { Option } from '../../src/options/option';

const ESSENTIAL = ['formula', 'outcome', 'covariates', 'subgroups', 'takeUp'];

/** The one with no list takes every other option, so that a new option appears by itself. */
export const TOPICS: Record<string, string[]> = {
  'Design and weights': ['blocks', 'cluster', 'weights', 'response', 'responseValue', 'responseCovariates'],
  'Model and tests': [],
  'Rows and coding': [
    'where',
    'treatedValue',
    'controlValue',
    'outcomeValue',
    'mediatorValue',
    'takeUpValue',
    'categorical',
    'numeric',
    'id',
    'imputation',
    'minPerArm',
  ],
  'Labels and computing': ['labels', 'seed', 'backend', 'threads'],
};

/** Null for an option that is always on show. */
export function topicOf(name: string, { required, usual }: Option<never>): string | null {
  if (required || usual || ESSENTIAL.includes(name)) return null;
  return Object.keys(TOPICS).find((topic) => TOPICS[topic].includes(name)) ?? 'Model and tests';
}
