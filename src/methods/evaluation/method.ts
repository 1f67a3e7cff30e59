import { subgroupPValues } from '../impacts/method';
import type { Method } from '../method';
import { type EvaluationOptions, type EvaluationResult, evaluation } from './evaluation';
import { evaluationOptions } from './options';
import { termOf } from './term';

export const evaluationMethod = {
  question: 'The whole report: who was lost, were the arms alike, and did it work?',
  options: evaluationOptions,
  run: evaluation,
  tests: ({ impacts }) => {
    const adjusted = impacts.flatMap(({ holm }) => holm ?? []);
    const own = impacts.map((each) => ({
      [`${termOf(each)}: sites differ`]: each.variancePValue,
      ...subgroupPValues(each.subgroupTests, `${termOf(each)}: `),
    }));
    return Object.assign({ 'any impact, adjusted': adjusted.length > 0 ? Math.min(...adjusted) : null }, ...own);
  },
} satisfies Method<EvaluationOptions, EvaluationResult>;
