/// <reference path="./saxen.d.ts" />
import { Parser } from 'saxen';
import { damaged } from '../bad-file';

/** An attribute of the current tag, by its name without any prefix. */
export type Attribute = (name: string) => string | undefined;

export interface XmlVisitor {
  open?(tag: string, attribute: Attribute): void;
  /** `text` is what came after the last tag that opened. */
  close?(tag: string, text: string): void;
}

/** Walks a part of a workbook, with namespace prefixes removed. */
export function walkXml(bytes: Uint8Array, visitor: XmlVisitor): void {
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const parser = new Parser();
  let text = '';
  parser.on('openTag', (name, attributes, decode) => {
    text = '';
    visitor.open?.(local(name), (wanted) => {
      const all = attributes();
      const value = all[wanted] ?? all[Object.keys(all).find((key) => local(key) === wanted) ?? ''];
      return value === undefined ? undefined : decode(value);
    });
  });
  parser.on('text', (piece, decode) => {
    text += decode(piece);
  });
  parser.on('cdata', (piece) => {
    text += piece;
  });
  parser.on('closeTag', (name) => visitor.close?.(local(name), text));
  parser.on('error', () => {
    throw damaged('Excel', 'its XML is malformed');
  });
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  parser.parse(new TextDecoder(encoding).decode(bytes));
}
