// The contract that both backends meet, a file for each family. Calls are coarse, and inputs are checked and standardised beforehand.

import type { BalanceKernels } from './balance';
import type { CellKernels } from './cells';
import type { EcometricLoops } from './ecometric';
import type { LinearKernels } from './linear';
import type { LogisticKernels } from './logistic';
import type { MediationKernels, MediationLoops } from './mediation';
import type { PrincipalLoops } from './principal';
import type { ProductKernels } from './products';
import type { TwoStepKernels, TwoStepLoops } from './two-step';

export type Backend = 'wasm' | 'ts';

export interface Calls
  extends CellKernels,
    BalanceKernels,
    ProductKernels,
    LogisticKernels,
    LinearKernels,
    MediationKernels,
    TwoStepKernels {}

export interface Loops extends MediationLoops, TwoStepLoops, EcometricLoops, PrincipalLoops {}

/** A resampling loop. A replicate is a row of numbers, which begins with NaN if it failed. */
export type Loop = { [Kind in keyof Loops]: { kind: Kind; key: number } & Loops[Kind] }[keyof Loops];

/** Replicates `from` to `from + count`, end to end. Each depends on its number alone. */
export type Replicates = (from: number, count: number) => Float64Array;

export interface Kernels extends Calls {
  backend: Backend;
  open(loop: Loop): Replicates;
}
