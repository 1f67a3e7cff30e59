import { counted } from '../errors';
import type { Value } from '../options/kinds';
import { binaryOf } from './columns';
import type { Selection } from './sample';

/** Survey files often give every nonrespondent a weight of zero, which would turn nonresponse weighting off unnoticed. */
export function checkZeroWeights(
  { keep, warnings }: Selection,
  nonrespondents: Uint8Array,
  weights: Float64Array,
  name: string,
): void {
  const anyLeft = nonrespondents.some((lacks, row) => lacks && keep[row]);
  if (anyLeft || !nonrespondents.some((lacks, row) => lacks && weights[row] === 0)) return;
  const message =
    `Every nonrespondent has a weight of zero in "${name}" and was dropped, so no nonresponse weights were estimated. ` +
    'That is right if these weights already allow for nonresponse. If not, give nonrespondents their design weight, or leave it blank.';
  warnings.push({ code: 'NO_NONRESPONDENTS', message });
}

/** Those whom the `response` column marks, and anyone else who lacks something `measured`. */
export function findNonrespondents(
  selection: Selection,
  settings: { response: string | null; responseValue: Value | null },
  measured: Float64Array[],
): Uint8Array {
  const { keep } = selection;
  const lacking = new Uint8Array(keep.length);
  for (const values of measured) for (let row = 0; row < keep.length; row++) lacking[row] |= Number(Number.isNaN(values[row]));
  if (settings.response === null) return lacking;
  const responded = binaryOf(
    selection.role(settings.response, 'response'),
    'response',
    'responseValue',
    settings.responseValue ?? undefined,
  );
  selection.drop(`missing "${settings.response}"`, (row) => Number.isNaN(responded[row]) && !lacking[row]);
  let recoded = 0;
  for (let row = 0; row < keep.length; row++) {
    if (responded[row] === 0) lacking[row] = 1;
    else recoded += lacking[row] & keep[row];
  }
  if (recoded > 0) {
    const message = `Counted ${counted(recoded, 'more person', 'more people')} as not responding than "${settings.response}" marks, because something measured is missing.`;
    selection.warnings.push({ code: 'NONRESPONSE_RECODED', message });
  }
  return lacking;
}
