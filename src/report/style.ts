import { PALETTE } from './plots/figure';

const colours = Object.entries(PALETTE);
const variables = (scheme: 0 | 1): string => colours.map(([name, pair]) => `--${name}: ${pair[scheme]};`).join(' ');

// Plots carry plain light colours, which any program can read. Here they follow the page's scheme.
const plotColours = colours
  .flatMap(([name, [light]]) => ['fill', 'stroke'].map((paint) => `svg [${paint}="${light}"] { ${paint}: var(--${name}); }`))
  .join('\n');

export const STYLE = `
:root { color-scheme: light; ${variables(0)} }
@media screen and (prefers-color-scheme: dark) { :root { color-scheme: dark; ${variables(1)} } }
${plotColours}
body { margin: 0; background: var(--paper); color: var(--ink); font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 880px; margin: 0 auto; padding: 24px 16px 48px; }
h1, h3, p, li, figcaption { overflow-wrap: anywhere; }
h1 { margin: 0 0 8px; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 36px 0 12px; padding-bottom: 4px; border-bottom: 2px solid var(--faint); font-size: 1.25rem; }
h3 { margin: 28px 0 8px; font-size: 1rem; }
p { margin: 6px 0; }
ul { padding-left: 22px; }
li { margin: 6px 0; }
.note, figcaption { color: var(--grey); font-size: 0.875rem; }
.warnings { padding: 6px 14px 6px 32px; border-left: 4px solid var(--orange); background: var(--paleOrange); }
code { font: 0.8rem/1.5 ui-monospace, monospace; }
pre { padding: 12px; background: var(--faint); white-space: pre-wrap; overflow-wrap: anywhere; }
figure { margin: 0; }
svg { display: block; width: 100%; height: auto; }
.wide { max-width: 800px; }
.narrow { display: none; max-width: 440px; }
.scroll { overflow-x: auto; }
@media screen {
  /* A shadow at the edge, for as long as there are columns beyond it. */
  .scroll {
    background:
      linear-gradient(var(--paper), var(--paper)) right / 14px 100% no-repeat local,
      linear-gradient(to left, var(--grey), transparent) right / 10px 100% no-repeat scroll;
  }
}
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; border-bottom: 1px solid var(--faint); text-align: right; }
thead th { border-bottom-color: var(--grey); vertical-align: bottom; line-height: 1.25; }
tbody th { font-weight: normal; }
td { white-space: nowrap; }
.left { text-align: left; }
.long { min-width: 10em; white-space: normal; overflow-wrap: anywhere; }
.marked > * { background: color-mix(in srgb, var(--paleBlue) 30%, var(--paper)); }
@media screen and (max-width: 600px) {
  h1 { font-size: 1.3rem; }
  .wide { display: none; }
  .narrow { display: block; }
  tr > :first-child { position: sticky; left: 0; }
  tr:not(.marked) > :first-child { background: var(--paper); }
}
@page { margin: 16mm; }
@media print {
  body { font-size: 10pt; }
  main { max-width: none; padding: 0; }
  h2, h3, div:not(.short) > .note { break-after: avoid; }
  figure, tr, li, pre, .short { break-inside: avoid; }
  svg { max-height: 225mm; }
  .scroll { overflow: visible; }
  table, .note, figcaption { font-size: 8pt; }
  th, td { padding: 2px 4px; }
  .crowded { font-size: 6.5pt; }
  .crowded td { white-space: normal; }
}
`;
