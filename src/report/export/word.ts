// A report as a Word file. Its looks are in named styles, so that a house template can replace them.
import {
  BorderStyle,
  Document,
  Footer,
  type IContext,
  type IImageOptions,
  ImageRun,
  type IParagraphOptions,
  type IRunOptions,
  type IXmlableObject,
  Packer,
  PageNumber,
  Paragraph,
  SimpleField,
  Table,
  TableCell,
  TableRow,
  TextRun,
} from 'docx';
import { quoteList } from '../../errors';
import type { Report } from '../account';
import { CELL_MARGIN, fitToPage, indentOf, PAGE, type TablePanel } from '../fitting';
import { type Block, type LayoutOptions, LONG_TABLE, layOut, leadsIn, titleOf } from '../layout';
import type { Figure } from '../plots/figure';
import { type Canvas, openCanvas } from '../plots/svg';
import type { ReportTable } from '../table';
import { safeText } from '../terminal';
import { drawingOf, drawingSvg } from './drawing';
import { canDrawPng, pngOf, undrawnLetters } from './png';
import { BULLETS, hex, SINGLE, STYLE_OF, STYLES } from './word-styles';

/** Word measures in twentieths of a point, and pictures in pixels. */
const twips = (points: number): number => Math.round(20 * points);
const PIXELS_IN_A_POINT = 96 / 72;

const A4 = { width: 595.3, height: 841.9 };
const RULE = { style: BorderStyle.SINGLE, size: 6, color: hex('ink') };
const NO_RULE = { style: BorderStyle.NONE, size: 0, color: 'auto' };
/** A table of no more rows stays on one page. */
const UNBROKEN = 20;

/** One clear pixel. Word requires a PNG beside every SVG. */
const NO_PICTURE = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAAC0lEQVR4nGNgAAIAAAUAAXpeqz8AAAAASUVORK5CYII=';

export interface WordOptions extends LayoutOptions {
  /** Is told what a figure lacks, as the note under it says too. */
  onShortfall?(message: string): void;
}

/** docx fills in placeholders such as {bullets-0} wherever they stand, so a brace of the user's ends its run. */
function runsOf(text: string, style: IRunOptions = {}): TextRun[] {
  return safeText(text)
    .split(/(?<=\{)/)
    .map((piece) => new TextRun({ text: piece, ...style }));
}

/** An attribute has no runs, so an invisible word joiner breaks the placeholder. */
function attributeText(text: string): string {
  return safeText(text).replace(/\{(?=[\w-]+-\d+\})/g, '{\u2060');
}

function paragraph(style: string, text: string, options: IParagraphOptions = {}): Paragraph {
  return new Paragraph({ style, children: runsOf(text), ...options });
}

/** The number is a field, so that Word can renumber it in a longer document. */
function caption(noun: 'Table' | 'Figure', number: number, title: string): Paragraph {
  const field = new SimpleField(`SEQ ${noun} \\* ARABIC`, String(number));
  return new Paragraph({ style: 'Caption', children: [new TextRun(`${noun} `), field, ...runsOf(`. ${title}`)] });
}

function grid(table: ReportTable, { columns, widths }: TablePanel, fontSize: number): Table {
  const { headings, align, shown, notes } = table;
  const rows = [{ cells: headings, marked: false }, ...shown].map(({ cells, marked }, row) => {
    const keepNext = row === shown.length ? notes.length > 0 && row <= UNBROKEN : shown.length <= UNBROKEN || row < 2;
    const children = columns.map((k, place) => {
      const runs = runsOf(cells[k], { size: 2 * fontSize, ...(row === 0 && { bold: true }) });
      const indent = indentOf(table, k) ? { left: twips(indentOf(table, k)) } : undefined;
      return new TableCell({
        children: [new Paragraph({ style: 'TableText', alignment: align[k], indent, keepNext, children: runs })],
        width: { size: twips(widths[place]), type: 'dxa' },
        ...(row === 0 && { borders: { bottom: RULE }, verticalAlign: 'bottom' }),
        ...(marked && { shading: { type: 'clear', color: 'auto', fill: hex('faint') } }),
      });
    });
    return new TableRow({ children, cantSplit: true, ...(row === 0 && { tableHeader: true }) });
  });
  const columnWidths = widths.map(twips);
  return new Table({
    rows,
    columnWidths,
    layout: 'fixed',
    width: { size: columnWidths.reduce((total, width) => total + width), type: 'dxa' },
    margins: { left: twips(CELL_MARGIN), right: twips(CELL_MARGIN) },
    borders: { top: RULE, bottom: RULE, left: NO_RULE, right: NO_RULE, insideHorizontal: NO_RULE, insideVertical: NO_RULE },
  });
}

function tableParts(table: ReportTable, number: number): (Paragraph | Table)[] {
  const { fontSize, panels } = fitToPage(table);
  const grids = panels.flatMap((panel, k) => [
    ...(k > 0 ? [paragraph('Caption', `Table ${number}, continued`)] : []),
    grid(table, panel, fontSize),
  ]);
  const long = table.shown.length > LONG_TABLE;
  const notes = table.notes.length > 0 ? [paragraph('Note', table.notes.join(' '), { keepNext: long })] : [];
  return [caption('Table', number, table.title), ...(long ? [...notes, ...grids] : [...grids, ...notes])];
}

/** docx gives every picture the id 1, and Word wants each to have its own. */
class Picture extends ImageRun {
  constructor(
    private readonly id: number,
    options: IImageOptions,
  ) {
    super(options);
  }

  override prepForXml(context: IContext): IXmlableObject {
    const renumber = (key: string, value: IXmlableObject): IXmlableObject =>
      key === 'wp:docPr' ? { _attr: { ...value._attr, id: this.id } } : value;
    return JSON.parse(JSON.stringify(super.prepForXml(context), renumber));
  }
}

function shortfallOf(svg: string, png: Uint8Array | null): string | null {
  if (png === null)
    return 'The figures show in Word 2016 or later, but may be blank in other programs: WebAssembly, which draws them for those, could not start. Under a limit on virtual memory, set NODE_OPTIONS=--disable-wasm-trap-handler.';
  const letters = undrawnLetters(svg);
  if (letters.length === 0) return null;
  return `Programs other than Word may show ${quoteList(letters, 3)} as boxes in a figure. The tables have the names in full.`;
}

/** Word shows the SVG, and most other programs its PNG twin. */
async function figureParts(canvas: Canvas, figure: Figure, number: number, { onShortfall }: WordOptions): Promise<Paragraph[]> {
  const drawing = drawingOf(canvas, figure);
  const svg = drawingSvg(drawing);
  const size = PIXELS_IN_A_POINT * drawing.scale;
  const png = (await canDrawPng()) ? await pngOf(svg) : null;
  const shortfall = shortfallOf(svg, png);
  if (shortfall) onShortfall?.(shortfall);
  const image = new Picture(number, {
    type: 'svg',
    data: new TextEncoder().encode(svg),
    fallback: { type: 'png', data: png ?? Uint8Array.from(atob(NO_PICTURE), (byte) => byte.charCodeAt(0)) },
    transformation: { width: size * drawing.width, height: size * drawing.height },
    altText: { name: figure.name, title: attributeText(figure.title), description: attributeText(figure.caption) },
  });
  return [
    caption('Figure', number, figure.title),
    new Paragraph({ children: [image], keepNext: true, spacing: { after: 0, ...SINGLE } }),
    paragraph('Note', shortfall ? `${figure.caption} ${shortfall}` : figure.caption),
  ];
}

function partsOf(
  block: Block,
  canvas: Canvas,
  keepNext: boolean,
  options: WordOptions,
): (Paragraph | Table)[] | Promise<Paragraph[]> {
  if (block.kind === 'table') return tableParts(block.table, block.number);
  if (block.kind === 'figure') return figureParts(canvas, block.figure, block.number, options);
  const style = STYLE_OF[block.kind];
  if ('items' in block)
    return block.items.map((item) => paragraph(style, item, { numbering: { reference: BULLETS.reference, level: 0 } }));
  return (block.kind === 'code' ? block.text.split('\n') : [block.text]).map((line) =>
    paragraph(style, line, keepNext ? { keepNext } : {}),
  );
}

export async function reportWord(report: Report, options: WordOptions = {}): Promise<Uint8Array> {
  const blocks = layOut(report, options);
  const canvas = await openCanvas();
  const children = (await Promise.all(blocks.map((block, k) => partsOf(block, canvas, leadsIn(blocks, k), options)))).flat();
  const [side, top] = [twips((A4.width - PAGE.width) / 2), twips((A4.height - PAGE.height) / 2)];
  const pageNumber = new Paragraph({
    style: 'Note',
    alignment: 'center',
    children: [new TextRun({ children: [PageNumber.CURRENT] })],
  });
  const document = new Document({
    title: safeText(titleOf(blocks)),
    creator: 'multisite-trials',
    lastModifiedBy: 'multisite-trials',
    styles: STYLES,
    numbering: { config: [BULLETS] },
    sections: [
      {
        properties: { page: { margin: { left: side, right: side, top, bottom: top } } },
        footers: { default: new Footer({ children: [pageNumber] }) },
        children,
      },
    ],
  });
  return new Uint8Array(await Packer.toArrayBuffer(document));
}
