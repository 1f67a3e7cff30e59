// The one file that uses the AssemblyScript loader, which is deprecated upstream.
import { instantiate, instantiateSync } from '@assemblyscript/loader';
import { MultisiteError } from '../../errors';

export type Draw = (handle: number, key: number, from: number, count: number, out: number, width: number, extra: number) => void;

/** The exports of assembly/index.ts. Addresses are numbers. */
export interface Exports {
  memory: WebAssembly.Memory;
  reset(): void;
  allocate(bytes: number): number;
  crossProducts(request: number, out: number): void;
  designProducts(request: number, out: number): void;
  fitLogistic(request: number, out: number, information: number): number;
  fitLinear(request: number, out: number): void;
  estimateMediation(request: number, out: number, weights: number, logits: number): void;
  fitTables(cells: number, sites: number, out: number): number;
  openRefits(request: number): number;
  refitMediation(handle: number, omitted: number, out: number, weights: number): void;
  centreCells(out: number, layout: number, source: number, places: number, means: number): void;
  multiplyColumns(out: number, first: number, second: number, count: number): void;
  combineCells(out: number, layout: number, columns: number, coefficients: number, runs: number): void;
  quadraticForms(out: number, layout: number, columns: number, matrices: number, scratch: number): void;
  cellProducts(layout: number, left: number, right: number): number;
  rangeProducts(columns: number, from: number, to: number, first: number): number;
  inverseFactors(matrices: number, size: number, count: number): number;
  scaledEigenvectors(matrix: number, size: number): void;
  fitTwoStep(request: number, out: number): void;
  openPermutations(request: number): number;
  openTwoStep(request: number): number;
  openEcometric(request: number): number;
  openPrincipal(request: number): number;
  permute: Draw;
  drawSites: Draw;
  simex: Draw;
  jackknife: Draw;
  drawPeople: Draw;
}

function outOfMemory(): never {
  throw new MultisiteError(
    'TOO_LARGE',
    'This analysis needs more than the 2 GB that the WebAssembly backend can hold. Use fewer covariates or category levels, or set backend to "ts".',
  );
}

/** The inverse of `encode` in scripts/build-wasm.mjs. */
export function decode(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bytes[length++] = code > 123 ? 84 * (code - 123) + text.charCodeAt(++i) - 56 : code - 56;
  }
  return bytes.subarray(0, length);
}

export async function instantiateKernels(module: WebAssembly.Module): Promise<Exports> {
  const imports = { memory: { outOfMemory } };
  // The asynchronous form makes Node load all of fetch, which is slow; the other is refused by some browsers.
  const { exports } = globalThis.process?.versions?.node ? instantiateSync(module, imports) : await instantiate(module, imports);
  return exports as unknown as Exports;
}
