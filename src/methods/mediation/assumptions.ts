// Warns where the data itself speaks against what the weights assume.
import { counted, quoteList, type Warning } from '../../errors';
import { dot, isConstant, pick, sum } from '../../math/arrays';
import { endsOf } from './augmented/terms';
import type { Mediator } from './mediators';
import { ARMS } from './options';
import { expectedColumns, logitsOf, type Prediction, predictMediator, quickChance } from './predictions';
import { peopleIn, type Setup, uniformSites } from './setup';
import type { Weighting } from './weighting';

const RARE = 0.02;
/** Fewer people than this in an arm cannot fix a category's model. */
const FEW = 20;
/** The share of an arm at one end of a scale that no normal distribution would give. */
const BUNCHED = 0.1;
/** The share that may fall outside the middle 99% of a normal distribution. */
const MOST_OUTSIDE = 0.1;

function checkCategories({ trial }: Setup, { name, values, levels }: Mediator, warnings: Warning[]): void {
  const counts = [0, 1].map((arm) => {
    const own = levels.map(() => 0);
    for (const row of peopleIn(trial, arm, true).positions) own[values[row]]++;
    return own;
  });
  for (const [k, level] of levels.entries()) {
    if (counts.every((own) => own[k] >= Math.max(FEW, RARE * sum(own)))) continue;
    const message =
      `The category "${name}=${level}" is rare: it has ${counted(counts[0][k], 'control')} and ${counted(counts[1][k], 'treated person', 'treated people')}. ` +
      'Its weights and its effect on the outcome are poorly known. Merge it with a similar category.';
    warnings.push({ code: 'RARE_CATEGORY', message });
  }
}

function checkBunching({ trial }: Setup, { name, values }: Mediator, warnings: Warning[]): void {
  const [worst] = [0, 1]
    .flatMap((arm) => endsOf(pick(values, peopleIn(trial, arm, true).positions)).map((end) => ({ arm, ...end })))
    .sort((a, b) => b.share - a.share);
  if (worst.share <= BUNCHED) return;
  const { arm, value, share } = worst;
  const message =
    `Mediator "${name}" is bunched at ${value || 'zero'}: ${Math.round(100 * share)}% of the ${ARMS[arm]} arm has exactly that value. ` +
    'The weights take it to be normal, so they are wrong, and the effects rest on the outcome model, which gives that value a term of its own. ' +
    `To check them, cut it into a few categories, with ${value} as one of them, and set "mediatorKind" to "categories".`;
  warnings.push({ code: 'BUNCHED_MEDIATOR', message });
}

function unlikelyChance(own: Float64Array, other: Float64Array, margin: number, positions: Int32Array): number {
  let total = 0;
  for (let i = 0; i < positions.length; i++) {
    const row = positions[i];
    if (own[row] < RARE && other[row] > margin * own[row]) total += other[row];
  }
  return total;
}

/** The share of these people who would, under `other`, have a value that is very unlikely under `own`; 0 if it is tolerable. */
function unmatchedShare(own: Prediction, other: Prediction, positions: Int32Array): number {
  let total = 0;
  if ('chances' in own) {
    const { chances } = other as typeof own;
    // One of many categories may be a little under the limit in both arms.
    const margin = chances.length > 2 ? 3 : 0;
    own.chances.forEach((mine, k) => {
      total += unlikelyChance(mine, chances[k], margin, positions);
    });
    return total > RARE * positions.length ? total / positions.length : 0;
  }
  const { means, sd } = other as typeof own;
  // The logistic curve is within 0.01 of the normal one, and far quicker.
  const beyond = (z: number): number => 1 / (1 + Math.exp(1.702 * z));
  for (const row of positions) {
    const shift = means[row] - own.means[row];
    total += beyond((2.576 * own.sd - shift) / sd) + beyond((2.576 * own.sd + shift) / sd);
  }
  return total > MOST_OUTSIDE * positions.length ? total / positions.length : 0;
}

/** Whether either value is rare for anyone. It seldom is, and the log-odds show that without the cost of the chances. */
function anyExtreme(logits: Float64Array): boolean {
  const limit = Math.log((1 - RARE) / RARE);
  for (let i = 0; i < logits.length; i++) if (Math.abs(logits[i]) > limit) return true;
  return false;
}

/** Weights cannot stand in for people who are not there: mediator values that one arm's people almost never take. */
function checkMediatorOverlap(setup: Setup, weighting: Weighting, mediator: number, warnings: Warning[]): void {
  const { name, kind, levels, values } = setup.mediators[mediator];
  const twoValued = kind !== 'continuous' && levels.length <= 2;
  const predicted = (arm: number): Prediction => predictMediator(setup, weighting, mediator, arm, quickChance);
  // With two mediators only the treated are reweighted.
  for (const arm of setup.mediators.length === 1 ? [1, 0] : [1]) {
    const [first] = weighting.chains[mediator][arm];
    const uniform = uniformSites(setup.trial, arm, values);
    if (uniform.length === setup.trial.labels.length) continue;
    const unmatched =
      twoValued && !anyExtreme(logitsOf(weighting, first))
        ? 0
        : unmatchedShare(predicted(arm), predicted(1 - arm), weighting.models[first].rows);
    const effects = arm === 1 ? 'direct and indirect' : 'pure indirect and total direct';
    if (unmatched > 0) {
      const message =
        `About ${Math.round(100 * unmatched)}% of the ${ARMS[arm]} arm would, in the other arm, have a value of "${name}" that people like them almost never have in their own. ` +
        `The ${effects} effects rest on very few people there, and may be biased.`;
      warnings.push({ code: 'POOR_OVERLAP', message });
    }
    if (uniform.length > 0) {
      const message =
        `In ${counted(uniform.length, 'site')} of ${setup.trial.labels.length}, the whole ${ARMS[arm]} arm has the same value of "${name}": ${quoteList(uniform, 6)}. ` +
        `The augmented estimator takes the mediator's worth there from the other arm or the other sites, so those sites' own intervals are rough. Weighting alone cannot separate the ${effects} effects there, and is pulled toward no indirect effect.`;
      warnings.push({ code: 'POOR_OVERLAP', message });
    }
  }
}

/** Multiplying two mediators' ratios is right only if they are independent given the covariates and the site. */
function checkIndependence(setup: Setup, weighting: Weighting, warnings: Warning[]): void {
  const { trial, mediators } = setup;
  for (const arm of [0, 1]) {
    const { positions } = peopleIn(trial, arm, true);
    const [first, second] = mediators.map(({ columns }, k) =>
      expectedColumns(predictMediator(setup, weighting, k, arm, quickChance)).flatMap((expected, c) => {
        const values = pick(columns[c].values, positions);
        return isConstant(values) ? [] : [values.map((value, i) => value - expected[positions[i]])];
      }),
    );
    const correlation = first
      .flatMap((a) => second.map((b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))))
      .reduce((most, each) => (Math.abs(each) > Math.abs(most) ? each : most), 0);
    // Both large enough to matter and beyond chance.
    if (!(Math.abs(correlation) > Math.max(0.1, 3.5 / Math.sqrt(positions.length)))) continue;
    const message =
      `In the ${ARMS[arm]} arm, "${mediators[0].name}" and "${mediators[1].name}" have a correlation of ${correlation.toFixed(2)} after allowing for the covariates and sites. ` +
      'The weights assume none, so the direct and indirect effects may be biased. Add what drives both to the covariates, or combine them into one mediator. ' +
      'If the first affects the second, set "consecutive".';
    warnings.push({ code: 'MEDIATORS_DEPENDENT', message });
  }
}

/** What the first mediator passes on to the second without the program shows only where the controls differ in it. */
function checkLink({ trial, mediators: [first, second] }: Setup, warnings: Warning[]): void {
  const [uniform, sites] = [uniformSites(trial, 0, first.values).length, trial.labels.length];
  if (uniform <= sites / 2) return;
  const message =
    `In ${uniform} of ${counted(sites, 'site')}, all controls have the same value of "${first.name}", so what it does to "${second.name}" is taken from the treated. ` +
    'The split of the indirect effect holds only if the program does not change that and the two do not interact, and its SDs are rough. Weighting alone cannot split it there.';
  warnings.push({ code: 'POOR_OVERLAP', message });
}

export function checkAssumptions(setup: Setup, weighting: Weighting, warnings: Warning[]): void {
  for (const [k, mediator] of setup.mediators.entries()) {
    if (mediator.levels.length > 2) checkCategories(setup, mediator, warnings);
    if (mediator.kind === 'continuous') checkBunching(setup, mediator, warnings);
    checkMediatorOverlap(setup, weighting, k, warnings);
  }
  if (setup.mediators.length === 2 && !setup.consecutive) checkIndependence(setup, weighting, warnings);
  if (setup.consecutive) checkLink(setup, warnings);
  weighting.models.forEach(({ kind, arm, rows }, k) => {
    const logits = logitsOf(weighting, k);
    if (kind !== 'response' || !anyExtreme(logits)) return;
    const unlikely = pick(logits, rows).filter((logit) => logit < Math.log(RARE / (1 - RARE))).length;
    if (unlikely <= 0.01 * rows.length) return;
    const message = `${counted(unlikely, 'person', 'people')} in the ${ARMS[arm]} arm had under a 2% chance of responding, so the respondents cannot stand in for them.`;
    warnings.push({ code: 'POOR_OVERLAP', message });
  });
}
