// Who was randomized, who lacks the outcome, and how much that could matter.
import { totalsBy } from '../../models/groups';
import { type LeeBounds, leeBounds, type Weighting } from './lee-bounds';
import { opposedGapsPValue } from './opposed-gaps';
import { assignedClusters, type Randomized } from './randomized';

/** The What Works Clearinghouse's largest tolerable gap in points, for each whole overall percentage (handbook 4.1, table II.1). */
const BOUNDARIES = {
  cautious: [
    5.7, 5.8, 5.9, 5.9, 6.0, 6.1, 6.2, 6.3, 6.3, 6.3, 6.3, 6.2, 6.2, 6.1, 6.0, 5.9, 5.9, 5.8, 5.7, 5.5, 5.4, 5.3, 5.2, 5.1, 4.9,
    4.8, 4.7, 4.5, 4.4, 4.3, 4.1, 4.0, 3.8, 3.6, 3.5, 3.3, 3.2, 3.1, 2.9, 2.8, 2.6, 2.5, 2.3, 2.1, 2.0, 1.8, 1.6, 1.5, 1.3, 1.2,
    1.0, 0.9, 0.7, 0.6, 0.4, 0.3, 0.2, 0.0,
  ],
  optimistic: [
    10.0, 10.1, 10.2, 10.3, 10.4, 10.5, 10.7, 10.8, 10.9, 10.9, 10.9, 10.9, 10.9, 10.8, 10.8, 10.7, 10.6, 10.5, 10.3, 10.2, 10.0,
    9.9, 9.7, 9.5, 9.4, 9.2, 9.0, 8.8, 8.6, 8.4, 8.2, 8.0, 7.8, 7.6, 7.4, 7.2, 7.0, 6.7, 6.5, 6.3, 6.0, 5.8, 5.6, 5.3, 5.1, 4.9,
    4.6, 4.4, 4.2, 3.9, 3.7, 3.5, 3.2, 3.0, 2.8, 2.6, 2.3, 2.1, 1.9, 1.6, 1.4, 1.1, 0.9, 0.7, 0.5, 0.3,
  ],
};

type ByArm = { control: number; treated: number };
type Level = 'low' | 'high';

export interface Loss {
  /** The share that was lost, and the gap between the arms' shares. */
  overall: number;
  differential: number;
  /** Against each of the Clearinghouse's two boundaries. */
  cautious: Level;
  optimistic: Level;
}

/** An imputed outcome counts as lost. `cautious` and `optimistic` are high if the loss of people is, or either loss in `clusters`. */
export interface Attrition extends Loss, LeeBounds {
  randomized: ByArm;
  /** Those who lack the outcome, and those who have only an imputed one: null unless the file has the data before imputation. */
  missing: ByArm;
  imputed: ByArm | null;
  /** Those in the impact's estimate. Others with the outcome were in a site or block with too few, or had no weight. */
  analysed: ByArm;
  /** Of the test that the treated lose more in some sites and the controls in others. Null unless two sites lost some people. */
  opposedGapsPValue: number | null;
  /** With `cluster`. */
  clusters: {
    /** How many were randomized, and how many have nobody with the outcome. */
    randomized: ByArm;
    missing: ByArm;
    /** The loss of whole clusters, and of people within those that remain. Null if only one arm is in groups. */
    whole: Loss | null;
    within: Loss | null;
  } | null;
}

export function levelsOf({
  overall,
  differential,
}: Pick<Loss, 'overall' | 'differential'>): Pick<Loss, 'cautious' | 'optimistic'> {
  const against = (boundary: number[]): Level =>
    100 * differential <= boundary[Math.round(100 * overall + 1e-9)] + 1e-9 ? 'low' : 'high';
  return { cautious: against(BOUNDARIES.cautious), optimistic: against(BOUNDARIES.optimistic) };
}

/** The levels of the whole row, from its shares. */
export function worstLevels(row: Attrition): Pick<Loss, 'cautious' | 'optimistic'> {
  const levels = [row, row.clusters?.whole, row.clusters?.within].flatMap((loss) => (loss ? levelsOf(loss) : []));
  const worst = (boundary: keyof typeof BOUNDARIES): Level => (levels.some((each) => each[boundary] === 'high') ? 'high' : 'low');
  return { cautious: worst('cautious'), optimistic: worst('optimistic') };
}

function lossOf(all: ByArm, missing: ByArm): Loss {
  const shares = {
    overall: (missing.control + missing.treated) / (all.control + all.treated),
    differential: Math.abs(missing.treated / all.treated - missing.control / all.control),
  };
  return { ...shares, ...levelsOf(shares) };
}

/** How many of the people, or the clusters, with these arms are `counted`. */
function countByArm(arms: Float64Array, counted: (index: number) => boolean = () => true): ByArm {
  const [control, treated] = [0, 1].map((arm) => arms.filter((own, k) => own === arm && counted(k)).length);
  return { control, treated };
}

function clusterAttrition(people: Randomized): Attrition['clusters'] {
  const { clusters, treated, responded } = people;
  if (!clusters) return null;
  const arms = totalsBy(clusters, treated).map(Math.sign);
  const respondents = totalsBy(clusters, responded);
  const [randomized, missing] = [countByArm(arms), countByArm(arms, (g) => respondents[g] === 0)];
  if (!assignedClusters(people)) return { randomized, missing, whole: null, within: null };
  const remains = (i: number): boolean => respondents[clusters.codes[i]] > 0;
  const within = lossOf(
    countByArm(treated, remains),
    countByArm(treated, (i) => remains(i) && !responded[i]),
  );
  return { randomized, missing, whole: lossOf(randomized, missing), within };
}

export function measureAttrition(people: Randomized, analysed: ByArm, weighting: Weighting): Attrition {
  const [randomized, missing] = [countByArm(people.treated), countByArm(people.treated, (i) => !people.responded[i])];
  const row = {
    randomized,
    missing,
    imputed: null,
    analysed,
    ...lossOf(randomized, missing),
    ...leeBounds(people, weighting),
    opposedGapsPValue: opposedGapsPValue(people),
    clusters: clusterAttrition(people),
  };
  return { ...row, ...worstLevels(row) };
}

/** An imputed outcome counts as lost, as it does for the Clearinghouse. `before` is the attrition of the data before imputation. */
export function countImputed(after: Attrition, before: Attrition): Attrition {
  const { missing, randomized } = after;
  const imputed = { control: before.missing.control - missing.control, treated: before.missing.treated - missing.treated };
  return { ...before, randomized, missing, imputed };
}
