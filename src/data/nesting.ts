// Blocks and clusters, and how they lie within sites.
import { counted, MultisiteError, quoteList } from '../errors';
import { type Categories, categoriesOf } from './columns';
import type { Selection } from './sample';
import type { Grouping } from './trial';

/** The groups that these rows fall in, numbered as they come. */
export function groupingOf(codes: Int32Array, rows: Int32Array): Grouping {
  const numbers = new Map<number, number>();
  const own = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    own[i] = i > 0 && code === codes[rows[i - 1]] ? own[i - 1] : (numbers.get(code) ?? numbers.set(code, numbers.size).size - 1);
  }
  return { codes: own, count: numbers.size };
}

/** A block's name, such as a cohort's year, may come again in another site, and is then another block. */
export function nestedIn(sites: Categories, blocks: Categories): Categories {
  const numbers = new Map<number, number>();
  const levels: string[] = [];
  const codes = blocks.codes.map((block, row) => {
    const site = sites.codes[row];
    if (block < 0 || site < 0) return -1;
    const key = site * blocks.levels.length + block;
    if (!numbers.has(key))
      numbers.set(
        key,
        levels.push(sites.levels.length > 1 ? `${blocks.levels[block]} in ${sites.levels[site]}` : blocks.levels[block]) - 1,
      );
    return numbers.get(key) as number;
  });
  return { codes, levels };
}

export interface Clusters extends Categories {
  /** Where only one arm has groups, such as therapy groups or tutors: 1 for the people in none, who are each a cluster. */
  ungrouped: Uint8Array | null;
}

/** Rows with no id are dropped, unless they are most of an arm. */
export function readClusters(selection: Selection, name: string, treated: Float64Array): Clusters {
  const column = selection.role(name, 'cluster');
  const { codes, levels } = categoriesOf(column);
  const arms = [0, 1].map(() => ({ people: 0, blank: 0, ids: new Set<number>() }));
  for (let row = 0; row < codes.length; row++) {
    if (!selection.keep[row]) continue;
    const arm = arms[treated[row]];
    arm.people++;
    if (codes[row] < 0) arm.blank++;
    else arm.ids.add(codes[row]);
  }
  const bare = arms.map(({ people, blank }) => blank > people / 2);
  const lone = arms.findIndex(({ ids }, arm) => ids.size === 1 && !bare[arm] && !arms[1 - arm].ids.has([...ids][0]));
  if (lone >= 0) {
    const message =
      `The whole ${lone ? 'treated' : 'control'} arm is one cluster, "${levels[[...arms[lone].ids][0]]}" in "${name}", so the program's effect cannot be told from whatever else sets that cluster apart. ` +
      'It takes two or more in each arm. If these people were in no group, as when only the other arm has therapists or tutors, leave their id blank.';
    throw new MultisiteError('NOT_IDENTIFIED', message, 'cluster');
  }
  if (bare[0] === bare[1]) return { ...selection.labels(name, 'cluster', column), ungrouped: null };

  const message = `${counted(arms[0].blank + arms[1].blank, 'person has', 'people have')} no "${name}", and they are most or all of the ${bare[1] ? 'treated' : 'control'} arm. Each is taken to be in no group, and so independent of the others. With few groups, any test of variation between sites is rough.`;
  selection.warnings.push({ code: 'PARTLY_CLUSTERED', message });
  const all = levels.slice();
  return {
    codes: codes.map((code, row) => (code < 0 ? all.push(`row ${row + 1}`) - 1 : code)),
    levels: all,
    ungrouped: Uint8Array.from(codes, (code) => Number(code < 0)),
  };
}

const SPANNING = {
  sites:
    'If the ids start again in each site, give every cluster an id of its own. People who were in no group should have a blank id.',
  blocks: 'A cluster is randomized within one block.',
  arms: 'A cluster is what was randomized whole. If people were randomized within these, they are the sites or the blocks.',
};

export function checkClusters(
  keep: Uint8Array,
  { codes, levels }: Categories,
  within: Record<keyof typeof SPANNING, ArrayLike<number> | undefined>,
): void {
  for (const [what, values] of Object.entries(within)) {
    if (!values) continue;
    const first = new Int32Array(levels.length).fill(-1);
    const spanning = new Set<string>();
    for (let row = 0; row < keep.length; row++) {
      if (!keep[row]) continue;
      if (first[codes[row]] < 0) first[codes[row]] = values[row];
      else if (first[codes[row]] !== values[row]) spanning.add(levels[codes[row]]);
    }
    if (spanning.size === 0) continue;
    const message = `${counted(spanning.size, 'cluster has', 'clusters have')} people in two or more ${what}: ${quoteList([...spanning])}. ${SPANNING[what as keyof typeof SPANNING]}`;
    throw new MultisiteError('BAD_VALUE', message, 'cluster');
  }
}

/** A block that lacks an arm has no comparison to give. */
export function dropOneArmedBlocks(
  selection: Selection,
  { codes, levels }: Categories,
  treated: Float64Array,
  nonrespondents: Uint8Array | null,
): void {
  const [present, arms] = [new Uint8Array(levels.length), new Uint8Array(levels.length)];
  for (let row = 0; row < codes.length; row++) {
    if (!selection.keep[row]) continue;
    present[codes[row]] = 1;
    if (!nonrespondents?.[row]) arms[codes[row]] |= 1 << treated[row];
  }
  const lost = levels.filter((_, block) => present[block] && arms[block] !== 3);
  if (lost.length === 0) return;
  selection.drop('a block with one arm', (row) => arms[codes[row]] !== 3);
  selection.warnings.push({
    code: 'BLOCK_DROPPED',
    message: `Dropped ${counted(lost.length, 'block')} with usable people in only one arm: ${quoteList(lost, 12)}.`,
  });
}
