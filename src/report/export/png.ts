// SVG as pixels: on a canvas in a page, and with resvg in Node.
import type * as Resvg from '@resvg/resvg-wasm';

// Variables, so that a bundler leaves these Node-only modules out of a page.
const [RESVG, NODE_MODULE, NODE_FILES] = ['@resvg/resvg-wasm', 'node:module', 'node:fs'];

// Arimo has Arial's widths. A font of our own gives the same picture everywhere, even on a server that has none.
// Each weight is one whole file, since resvg loses letters when a word needs two of a font's subsets.
const FONTS = ['400Regular', '700Bold'].map((weight) => `@expo-google-fonts/arimo/${weight}/Arimo_${weight}.ttf`);
/** What Arimo lacks: all but Latin, Greek, Cyrillic, Hebrew and the common signs. */
const NOT_IN_FONT =
  /[^\n -\u052f\u0591-\u05f4\u1d00-\u20be\u2100-\u214f\u2190-\u2195\u2202\u2206\u220f\u2211\u2212\u2215\u2219\u221a\u221e\u2248\u2260\u2261\u2264\u2265\u25a0\u25a1\u25b2\u25bc\u25cb\u25cf\u2640\u2642\ufb01-\ufb04\ufffd]/gu;

/** About 200 and 300 dots an inch. resvg is much the slower, and its picture is only Word's second choice. */
const ZOOM = { resvg: 2, canvas: 3 };
/** Browsers refuse a much larger canvas. */
const MOST_PIXELS = 16e6;

let loading: Promise<{ resvg: typeof Resvg; fontBuffers: Uint8Array[] }> | undefined;

/**
 * Each WebAssembly instance reserves some 10 GB of addresses. resvg takes one and wakes Node's fetch, which takes another and
 * whose failure nobody can catch. So this throws a RangeError first, unless there is room for both.
 */
function requireAddresses(): void {
  Array.from({ length: 2 }, () => new WebAssembly.Memory({ initial: 1 }));
}

async function loadResvg(): NonNullable<typeof loading> {
  requireAddresses();
  const resvg: typeof Resvg = await import(/* @vite-ignore */ /* webpackIgnore: true */ RESVG);
  const { createRequire } = await import(/* @vite-ignore */ /* webpackIgnore: true */ NODE_MODULE);
  const { readFileSync } = await import(/* @vite-ignore */ /* webpackIgnore: true */ NODE_FILES);
  // The CommonJS build has no import.meta.
  const { resolve } = createRequire(import.meta.url ?? __filename);
  await resvg.initWasm(readFileSync(resolve(`${RESVG}/index_bg.wasm`))).catch((error) => {
    // The program may have started it, for a use of its own.
    if (!/already initialized/i.test(String(error))) throw error;
  });
  return { resvg, fontBuffers: FONTS.map((font) => readFileSync(resolve(font))) };
}

async function withResvg(svg: string, zoom: number): Promise<Uint8Array> {
  loading ??= loadResvg();
  const { resvg, fontBuffers } = await loading;
  const font = { fontBuffers, defaultFontFamily: 'Arimo', sansSerifFamily: 'Arimo' };
  const renderer = new resvg.Resvg(svg, { font, fitTo: { mode: 'zoom', value: zoom } });
  const picture = renderer.render();
  try {
    return picture.asPng();
  } finally {
    picture.free();
    renderer.free();
  }
}

async function onCanvas(svg: string, width: number, height: number): Promise<Uint8Array> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext('2d')?.drawImage(image, 0, 0, width, height);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
}

function hasCanvas(): boolean {
  return typeof OffscreenCanvas !== 'undefined';
}

/** The characters that `pngOf` would draw as boxes. A page draws with the system's fonts. */
export function undrawnLetters(svg: string): string[] {
  return hasCanvas() ? [] : [...new Set(svg.match(NOT_IN_FONT))];
}

/** False where resvg cannot start: with WebAssembly turned off, or with too little address space for it. */
export async function canDrawPng(): Promise<boolean> {
  if (hasCanvas()) return true;
  if (typeof WebAssembly === 'undefined') return false;
  try {
    loading ??= loadResvg();
    await loading;
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** For an SVG that was drawn here. */
export function pngOf(svg: string): Promise<Uint8Array> {
  const [width, height] = (svg.match(/width="([\d.]+)" height="([\d.]+)"/) ?? []).slice(1).map(Number);
  const most = Math.sqrt(MOST_PIXELS / (width * height));
  if (!hasCanvas()) return withResvg(svg, Math.min(ZOOM.resvg, most));
  const zoom = Math.min(ZOOM.canvas, most);
  return onCanvas(svg, Math.round(zoom * width), Math.round(zoom * height));
}
