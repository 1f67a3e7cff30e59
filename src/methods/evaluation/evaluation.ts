import { Selection } from '../../data/sample';
import type { Data } from '../../data/to-table';
import type { TrialSample } from '../../data/trial';
import { MultisiteError, quoteList, type Warning } from '../../errors';
import { sumOver } from '../../math/arrays';
import { benjaminiHochberg, holm } from '../../models/multiple-tests';
import type { Value } from '../../options/kinds';
import { badOption, type Given } from '../../options/option';
import { checkpoint } from '../../parallel/replicates';
import { analyse, type Context, type ResultBase } from '../analysis';
import { type Compliers, estimateCompliers, reconcileCompliers } from '../compliers/compliers';
import { estimateImpact, type Impact, reconcileImpact } from '../impacts/impacts';
import { checkModel } from '../impacts/options';
import type { SubgroupTest } from '../impacts/subgroups';
import { type Attrition, countImputed, measureAttrition, worstLevels } from './attrition';
import { type BaselineGap, baselineGaps, markOf } from './baseline';
import { type Comparison, gatherWarnings, listArms, outcomeValues } from './comparisons';
import { weightingOf } from './lee-bounds';
import { hasOpposedGaps } from './opposed-gaps';
import { evaluationOptions, type Settings } from './options';
import { readRandomized } from './randomized';

export type EvaluationOptions = Given<typeof evaluationOptions>;

/** One outcome in one arm, as `impacts` gives it. Each adjusted p-value allows for all of its kind in the evaluation. */
export interface EvaluatedImpact extends Comparison, Impact {
  holm: number | null;
  benjaminiHochberg: number | null;
  varianceHolm: number | null;
  subgroupTests: (SubgroupTest & { holm: number | null })[];
}

interface Evaluation {
  /** Everyone who is in at least one impact's estimate. */
  sample: TrialSample;
  /** The name of the control arm. */
  control: string;
  impacts: EvaluatedImpact[];
  attrition: (Comparison & Attrition)[];
  baseline: (Comparison & BaselineGap)[];
  /** Empty without `takeUp`. */
  compliers: (Comparison & Compliers)[];
}

export interface EvaluationResult extends ResultBase<'evaluation', typeof evaluationOptions>, Evaluation {}

function adjusted(pValues: (number | null)[], method: (known: number[]) => number[]): (number | null)[] {
  const known = method(pValues.filter((p) => p !== null)).reverse();
  return pValues.map((p) => (p === null ? null : (known.pop() as number)));
}

/** What follows from the estimates, and so must be worked out again once imputed copies are pooled. */
function derive({ impacts, attrition, baseline }: Evaluation): void {
  const pValues = impacts.map(({ average }) => average.pValue);
  const [strict, lenient] = [holm, benjaminiHochberg].map((method) => adjusted(pValues, method));
  const ofVariation = adjusted(
    impacts.map(({ variancePValue }) => variancePValue),
    holm,
  );
  for (const [k, impact] of impacts.entries())
    Object.assign(impact, { holm: strict[k], benjaminiHochberg: lenient[k], varianceHolm: ofVariation[k] });
  const tests = impacts.flatMap(({ subgroupTests }) => subgroupTests);
  for (const [k, value] of adjusted(
    tests.map(({ pValue }) => pValue),
    holm,
  ).entries())
    tests[k].holm = value;
  for (const row of attrition) Object.assign(row, worstLevels(row));
  for (const row of baseline) row.beyond = markOf(row.effectSize);
}

/** `arms` has each row's arm if some impact used it: 1 for controls and 2 for the others. */
function sampleOf(selection: Selection, arms: Uint8Array, impacts: Impact[]): TrialSample {
  selection.drop('not being analysed for any outcome', (row) => arms[row] === 0);
  const [control, treated] = [1, 2].map((arm) => arms.filter((own) => own === arm).length);
  const sites = new Set(impacts.flatMap((impact) => impact.sites.map(({ site }) => site)));
  const lost = impacts.flatMap(({ sample }) => sample.droppedSites).filter(({ site }) => !sites.has(site));
  const used = control + treated;
  const droppedSites = [...new Map(lost.map((each) => [each.site, each])).values()];
  return {
    rows: arms.length,
    used,
    sites: sites.size,
    control,
    treated,
    respondents: used,
    dropped: selection.dropped,
    droppedSites,
  };
}

/** Imputed copies lack nothing, so they alone would report that nobody was lost. */
function beforeImputation({ original, warnings }: Context, { imputation, where }: Settings): Selection | null {
  if (imputation === null) return null;
  const message = original
    ? 'The rates of attrition and the bounds come from copy 0, and count an imputed outcome as lost.'
    : 'The file has no whole copy 0, so the table of attrition takes imputed outcomes as observed and understates it. Include the data before imputation.';
  warnings.push({ code: 'IMPUTED_ATTRITION', message });
  const selection = original ? new Selection(original, []) : null;
  if (where) selection?.where(where);
  return selection;
}

function attritionWarnings(attrition: Evaluation['attrition']): Warning[] {
  const [high, opposed] = [attrition.filter(({ cautious }) => cautious === 'high'), attrition.filter(hasOpposedGaps)];
  const named = (rows: Comparison[]): string => quoteList([...new Set(rows.map(({ outcome }) => outcome))]);
  const warnings: Warning[] = [];
  if (high.length > 0)
    warnings.push({
      code: 'HIGH_ATTRITION',
      message: `So many people${high.some(({ clusters }) => clusters?.whole?.cautious === 'high') ? ' or whole clusters' : ''} lack the outcome, or so unevenly by arm, that the impact on ${named(high)} may be biased. See the bounds in the table of attrition.`,
    });
  if (opposed.length > 0)
    warnings.push({
      code: 'OPPOSED_ATTRITION',
      message: `More of the treated lack ${named(opposed)} in some sites, and more of the controls in others, beyond what chance would explain. These gaps cancel in the pooled one, but their biases need not, and Lee's bounds do not allow for them.`,
    });
  return warnings;
}

function reconcile(pooled: Evaluation, settings: Settings): void {
  for (const impact of pooled.impacts) reconcileImpact(impact);
  for (const compliers of pooled.compliers) reconcileCompliers(compliers, settings);
  derive(pooled);
}

async function evaluate(context: Context, settings: Settings): Promise<Evaluation> {
  const { selection, control: run } = context;
  const { outcomes, takeUp } = settings;
  const model = checkModel('evaluation', settings);
  if (outcomes.length === 0 || new Set(outcomes).size < outcomes.length)
    throw badOption('outcomes', 'Option "outcomes" must name at least one column, and each only once.');
  const values = outcomeValues(selection, settings);
  const { control, arms } = listArms(selection, settings);
  const evaluation: Omit<Evaluation, 'sample'> = { control, impacts: [], attrition: [], baseline: [], compliers: [] };
  const said: (Comparison & { warnings: Warning[] })[] = [];
  const used = new Uint8Array(selection.table.rows);
  const original = beforeImputation(context, settings);

  async function compare(
    comparison: Comparison,
    treatedValue: Value | null,
    outcomeValue: Value | null,
    warnings: Warning[],
  ): Promise<void> {
    const own = { ...settings, outcome: comparison.outcome, treatedValue, outcomeValue };
    const fresh = (kept: Warning[]): Context => ({
      ...context,
      selection: Object.assign(selection.branch(kept, outcomeValue), { tabled: comparison.outcome }),
      warnings: kept,
      control: { ...run, onProgress: null },
    });
    const { impact, setup, fit } = await estimateImpact(fresh(warnings), own, model);
    const { rows } = setup.people.trial;
    for (let i = 0; i < rows.length; i++) used[rows[i]] = 1 + fit.comparison.treated[i];
    const [inControl, inTreated] = [0, 1].map((arm) =>
      sumOver(impact.sites.length, (site) => setup.people.trial.size(site, arm)),
    );
    const subgroupTests = impact.subgroupTests.map((test) => ({ ...test, holm: null }));
    evaluation.impacts.push({ ...comparison, ...impact, subgroupTests, holm: null, benjaminiHochberg: null, varianceHolm: null });
    const everyone = readRandomized(selection.branch([], outcomeValue), own, warnings);
    const [analysed, weighting] = [{ control: inControl, treated: inTreated }, weightingOf(fit, everyone, settings)];
    const attrition = measureAttrition(everyone, analysed, weighting);
    const before =
      original && measureAttrition(readRandomized(original.branch([], outcomeValue), own, warnings), analysed, weighting);
    evaluation.attrition.push({ ...comparison, ...(before ? countImputed(attrition, before) : attrition) });
    const gaps = baselineGaps(selection.branch([], null), setup, fit, settings);
    evaluation.baseline.push(...gaps.map((gap) => ({ ...comparison, ...gap })));
    if (takeUp === null) return;
    const linear = model === 'fixed' ? model : 'design';
    try {
      evaluation.compliers.push({
        ...comparison,
        ...(await estimateCompliers(fresh(warnings), { ...own, takeUp, subgroups: [], model: linear }, linear)),
      });
    } catch (error) {
      if (!(error instanceof MultisiteError) || error.code !== 'NOT_IDENTIFIED') throw error;
      warnings.push({ code: 'EFFECT_NOT_IDENTIFIED', message: `There is no effect of taking part. ${error.message}` });
    }
  }

  for (const [k, outcome] of outcomes.entries()) {
    for (const { name: arm, treatedValue } of arms) {
      const warnings: Warning[] = [];
      await compare({ outcome, arm }, treatedValue, values[k], warnings).catch((error) => {
        if (!(error instanceof MultisiteError)) throw error;
        const where =
          error.code === 'NOT_IDENTIFIED' || error.code === 'NO_CONVERGENCE'
            ? `For ${quoteList([outcome])}${arms.length > 1 ? ` in the arm "${arm}"` : ''}: `
            : '';
        throw new MultisiteError(
          error.code,
          where + error.message.replace('option "outcome"', 'option "outcomes"'),
          error.option === 'outcome' ? 'outcomes' : error.option,
        );
      });
      // The table of variation shows a variance of 0.
      said.push({ outcome, arm, warnings: warnings.filter(({ code }) => code !== 'BOUNDARY_VARIANCE') });
      await checkpoint(run, { stage: 'comparisons', done: said.length, total: outcomes.length * arms.length });
    }
  }
  const gathered = gatherWarnings(said);
  context.warnings.unshift(...gathered.filter(({ code }) => code === 'MOST_SITES_DROPPED'));
  context.warnings.push(...attritionWarnings(evaluation.attrition), ...gathered);
  const whole = { sample: sampleOf(selection, used, evaluation.impacts), ...evaluation };
  derive(whole);
  return whole;
}

/** The tables that every evaluation owes: who was lost, whether the arms were alike, and each arm's impact on each outcome. */
export function evaluation(data: Data, options: EvaluationOptions): Promise<EvaluationResult> {
  return analyse('evaluation', evaluationOptions, data, options, evaluate, reconcile);
}
