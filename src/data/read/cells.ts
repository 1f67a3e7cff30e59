/** The rules that turn cells into a column, shared by every format so that all give the same answer. */
import { counted, quoteList, type Warning } from '../../errors';
import { LIMITS, tooManyLevels } from '../limits';
import type { Column, NumberColumn, Problem, TextColumn } from '../table';
import { missingCodes } from './missing';
import type { ReadSettings } from './options';
import { similarLabelWarnings } from './similar';
import {
  binaryWords,
  type DecimalMark,
  isIdentifier,
  isRoundedByExcel,
  looksMissing,
  parseLevels,
  parseNumber,
  tidy,
} from './spelling';

export interface CellRules {
  missing: Set<string>;
  missingNumbers: number[];
  missingByColumn: Map<string, string[]>;
  keep: Set<string>;
  /** The user's choice, which overrides every clue. */
  decimal?: DecimalMark;
  /** The mark for a column that gives no clue of its own; null if the file gives none either. */
  likelyDecimal: DecimalMark | null;
  /** Whether an unsettled 1.234 is in doubt too, as it is where commas may be decimal marks. */
  doubtPoint: boolean;
  /** Whether the format has its own missing value, which makes the text NA more likely a label. */
  typed: boolean;
}

function missingRules(given: string[]): Pick<CellRules, 'missing' | 'missingNumbers'> {
  const missing = given.map(tidy);
  const asNumber = (text: string): number => (Number.isNaN(parseNumber(text)) ? parseNumber(text, ',') : parseNumber(text));
  return {
    missing: new Set(missing),
    missingNumbers: missing
      .filter((text) => !isIdentifier(text))
      .map(asNumber)
      .filter((value) => !Number.isNaN(value)),
  };
}

export function cellRules(options: ReadSettings, typed: boolean): CellRules {
  const { everywhere, byColumn } = missingCodes(options);
  return {
    ...missingRules(everywhere),
    missingByColumn: byColumn,
    keep: new Set(options.keep?.map(tidy)),
    decimal: options.decimal,
    likelyDecimal: null,
    doubtPoint: false,
    typed,
  };
}

/** The rules with what `missing` says of this column alone. */
export function rulesFor(name: string, rules: CellRules): CellRules {
  const own = rules.missingByColumn.size > 0 ? rules.missingByColumn.get(tidy(name)) : undefined;
  return own === undefined ? rules : { ...rules, ...missingRules([...rules.missing, ...own]) };
}

/** A column's cells as codes into its distinct values. A number is one that the format itself typed. */
export class Cells {
  readonly codes: Int32Array;
  readonly values: (string | number)[] = [];
  /** Whether there were too many distinct values to keep. */
  overflowed = false;
  private readonly index = new Map<string | number, number>();

  constructor(rows: number) {
    this.codes = new Int32Array(rows).fill(-1);
  }

  set(row: number, value: string | number): void {
    let code = this.index.get(value);
    if (code === undefined) {
      if (this.values.length === LIMITS.levels) {
        this.overflowed = true;
        return;
      }
      // A long slice would keep alive the whole text that it was cut from.
      const own = typeof value === 'string' && value.length > 12 ? ` ${value}`.slice(1) : value;
      code = this.values.push(own) - 1;
      this.index.set(own, code);
    }
    this.codes[row] = code;
  }
}

export function unusableColumn(name: string, rows: number, { code, message, option }: Problem): TextColumn {
  return {
    type: 'text',
    name,
    codes: new Int32Array(rows).fill(-1),
    levels: [],
    warnings: [],
    problem: { code, message, option },
  };
}

/** Gives a column the file's longer wording for it, if that says more than its name. */
export function withLabel(column: Column, label: string | undefined): Column {
  const text = tidy(label ?? '').replace(/\s+/g, ' ');
  if (!/^[-.]*$/.test(text) && text !== column.name) column.label = text;
  return column;
}

/** Applies the `missing` option, by code or by label, to `values` in place. */
export function numberColumn(
  name: string,
  values: Float64Array,
  fileRules: CellRules,
  labels: NumberColumn['labels'] = [],
): NumberColumn {
  const rules = rulesFor(name, fileRules);
  const labelled = labels.filter(({ label }) => rules.missing.has(label)).map(({ value }) => value);
  for (const code of [...rules.missingNumbers, ...labelled]) {
    // A code such as -99.9 is rounded in a single-precision column.
    const single = Number.isInteger(code) ? code : Math.fround(code);
    for (let row = 0; row < values.length; row++) if (values[row] === code || values[row] === single) values[row] = Number.NaN;
  }
  return { type: 'number', name, values, labels, warnings: [] };
}

interface DecimalClue {
  /** The mark under which more of the values are numbers. */
  mark: DecimalMark | null;
  /** A value that is a different number under each mark. */
  doubtful?: string;
}

export function decimalClue(values: readonly (string | number)[]): DecimalClue {
  const marked = values.filter((value): value is string => typeof value === 'string' && /[.,]/.test(value)).map(tidy);
  const [point, comma] = [parseLevels(marked, '.'), parseLevels(marked, ',')];
  let lead = 0;
  let doubtful: string | undefined;
  for (let k = 0; k < marked.length; k++) {
    lead += Number(Number.isNaN(comma[k])) - Number(Number.isNaN(point[k]));
    if (Math.abs(point[k] - comma[k]) > 0 && !doubtful?.includes(',')) doubtful = marked[k];
  }
  return { mark: lead === 0 ? null : lead > 0 ? '.' : ',', doubtful };
}

/** Numbers if every cell is one and nothing is lost by it; otherwise text. Takes over the codes of `cells`. */
export function columnOfCells(name: string, cells: Cells, fileRules: CellRules): Column {
  const rules = rulesFor(name, fileRules);
  const { codes, values } = cells;
  if (cells.overflowed) return unusableColumn(name, codes.length, overflowProblem(name, cells));
  const clue = decimalClue(values);
  // Money is not counted in thousandths, and those who write the sign first group with commas.
  const money = !rules.doubtPoint && /^[(+\u2212-]?[$€£¥₹].*,/.test(clue.doubtful ?? '') ? '.' : null;
  const settled = rules.decimal ?? clue.mark ?? rules.likelyDecimal ?? money;
  const decimal = settled ?? '.';
  const texts = values.map((value) => (typeof value === 'string' ? tidy(value) : String(value).replace('.', decimal)));
  const numbers = parseLevels(
    rules.missing.size > 0 ? texts.map((text) => (rules.missing.has(text) ? '' : text)) : texts,
    decimal,
  );

  const declared = (k: number): boolean =>
    texts[k] === '' || rules.missing.has(texts[k]) || rules.missingNumbers.includes(numbers[k]);
  const present = [...texts.keys()].filter((k) => !declared(k) && !looksMissing(texts[k]));
  const suspects = [...texts.keys()].filter((k) => !declared(k) && looksMissing(texts[k]));
  const numeric = present.every((k) => !Number.isNaN(numbers[k]));
  const ambiguous = settled === null && (rules.doubtPoint || clue.doubtful?.includes(',')) ? clue.doubtful : undefined;

  if (numeric && ambiguous === undefined && !losesIdentity(present, texts, numbers)) {
    const byCode = new Float64Array(texts.length).fill(Number.NaN);
    for (const k of present) byCode[k] = numbers[k];
    const result = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) result[row] = codes[row] < 0 ? Number.NaN : byCode[codes[row]];
    const rounded = texts.find((text) => text.includes('E') && isRoundedByExcel(text));
    return { type: 'number', name, values: result, labels: [], warnings: [], ...(rounded && { rounded }) };
  }

  const warnings: Warning[] = [];
  const labels = !numeric && binaryWords(present.map((k) => texts[k])) === undefined;
  // Only among other labels can NA be one, so keeping it for a site leaves it missing in the outcome.
  const kept = labels ? suspects.filter((k) => rules.typed || rules.keep.has(texts[k])) : [];
  const unsettled = labels ? suspects.filter((k) => !rules.keep.has(texts[k])) : [];
  if (unsettled.length > 0) warnings.push(lookalikeWarning(name, codes, texts, unsettled, rules.typed));
  const levels = recode(codes, texts, [...present, ...kept]);
  if (labels) warnings.push(...similarLabelWarnings(name, levels));
  const column: TextColumn = { type: 'text', name, codes, levels, warnings };
  if (decimal === ',') column.decimal = decimal;
  if (ambiguous !== undefined && levels.includes(ambiguous)) column.ambiguous = ambiguous;
  return column;
}

/** A column that its format stores as text. Digits in it are codes for categories, unless it is used as numbers. */
export function declaredText(column: Column): Column {
  return { ...column, declared: 'text' };
}

/** Whether numbers would merge or alter labels: 007, a very long id, or sites 1.1 and 1.10, or 1E2 and 10E1. */
function losesIdentity(present: number[], texts: string[], numbers: Float64Array): boolean {
  // Programs give an exponent its sign, so 1E2 may well be a room or a block.
  const codeLike = present.filter((k) => /^\d+e\d+$/i.test(texts[k]));
  if (codeLike.length > present.length / 2) return true;
  const spellings = new Map(codeLike.map((k) => [numbers[k], texts[k]]));
  return present.some((k) => {
    if (isIdentifier(texts[k])) return true;
    const isDecimal = /^\d+[.,]\d*[1-9]0*$/.test(texts[k].slice(0, 20));
    if (!isDecimal && codeLike.length === 0) return false;
    const other = spellings.get(numbers[k]) ?? texts[k];
    if (isDecimal) spellings.set(numbers[k], texts[k]);
    return other !== texts[k];
  });
}

/** Rewrites `codes` to point into the distinct texts among `kept`, which it returns. */
function recode(codes: Int32Array, texts: string[], kept: number[]): string[] {
  const index = new Map<string, number>();
  const map = new Int32Array(texts.length).fill(-1);
  for (const k of kept) {
    map[k] = index.get(texts[k]) ?? index.size;
    index.set(texts[k], map[k]);
  }
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = map[codes[row]];
  return [...index.keys()];
}

function lookalikeWarning(name: string, codes: Int32Array, texts: string[], suspects: number[], kept: boolean): Warning {
  const set = new Set(suspects);
  const rows = codes.reduce((count, code) => count + Number(set.has(code)), 0);
  const found = `Column "${name}" has ${quoteList([...new Set(suspects.map((k) => texts[k]))])} in ${counted(rows, 'row')}`;
  return kept
    ? {
        code: 'LABEL_LOOKS_MISSING',
        message: `${found}, kept as a label. If it means missing, use null or the "missing" option.`,
      }
    : {
        code: 'LABEL_READ_AS_MISSING',
        message: `${found}, read as missing. If it is a real label, list it in the "keep" option.`,
      };
}

/** Very many values are usually measurements with a word among them, and then the word is the news. */
function overflowProblem(name: string, { values, codes }: Cells): Problem {
  const isWord = (text: string): boolean =>
    text !== '' && !looksMissing(text) && Number.isNaN(parseNumber(text)) && Number.isNaN(parseNumber(text, ','));
  const words = values.filter((value) => isWord(tidy(String(value))));
  if (words.length === 0 || words.length > values.length / 2) return tooManyLevels(name);
  const found = `${quoteList([String(words[0])])} in row ${codes.indexOf(values.indexOf(words[0])) + 1}`;
  const message = `Column "${name}" has ${found}, which is not a number. Correct it, or list it in the "missing" option.`;
  return { code: 'BAD_VALUE', message, option: null };
}
