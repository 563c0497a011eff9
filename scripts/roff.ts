// Writes roff, the language of man pages, from plain text and from Markdown.
import { lexer } from 'marked';

const ESCAPES = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '`': '\\(ga', '~': '\\(ti', '^': '\\(ha' };

const unicodeEscape = (character) =>
  `\\[u${character.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}]`;

/** Escapes text so that it is shown as it is. A line that starts with a dot would be a request. */
export const roff = (text) =>
  text
    .replace(/[\\'`~^-]/g, (character) => ESCAPES[character])
    .replace(/[^\x00-\x7f]/gu, unicodeEscape)
    .replace(/^\./gm, '\\&.');

function inlineToken(token) {
  switch (token.type) {
    case 'text':
    case 'escape':
      return token.tokens ? inline(token.tokens) : roff(token.text);
    case 'codespan':
    case 'strong':
      return `\\fB${roff(token.text)}\\fR`;
    case 'em':
      return `\\fI${roff(token.text)}\\fR`;
    case 'link': {
      // A man page has no links, so it names the other page. A link within this page is only text.
      const [file] = token.href.split('#');
      return inline(token.tokens) + (file && ` (see \\fI${roff(file)}\\fR)`);
    }
    default:
      throw new Error(`A man page can't show this Markdown (${token.type}): ${token.raw}`);
  }
}

const inline = (tokens) => tokens.map(inlineToken).join('');

/**
 * A terminal is too narrow for tables, so a row becomes a tagged paragraph. The first cell is the
 * tag and the last is the text. Each cell between them gets a line of its own: "Default: 7d".
 */
function tableRow(header, row) {
  const cells = row.map((cell) => inline(cell.tokens));
  const labels = header.map((cell) => inline(cell.tokens).replace(/^./, (first) => first.toUpperCase()));
  const labelled = cells.map((cell, column) => `.br\n${labels[column]}: ${cell}`);
  return ['.TP', cells[0], cells.at(-1), ...labelled.slice(1, -1)];
}

function blockLines(token) {
  switch (token.type) {
    case 'space':
      return [];
    case 'heading':
      return [token.depth === 2 ? `.SH "${roff(token.text.toUpperCase())}"` : `.SS "${roff(token.text)}"`];
    case 'paragraph':
      return ['.PP', inline(token.tokens)];
    case 'code':
      return ['.PP', '.RS 4', '.nf', roff(token.text), '.fi', '.RE'];
    case 'list':
      return token.items.flatMap((item, index) => [
        token.ordered ? `.IP ${index + 1}. 4` : '.IP \\(bu 2',
        inline(item.tokens),
      ]);
    case 'table':
      return token.rows.flatMap((row) => tableRow(token.header, row));
    default:
      throw new Error(`A man page can't show this Markdown (${token.type}): ${token.raw}`);
  }
}

/** The lines of roff for a page of the docs, without its title. `##` headings become sections. */
export const markdownToRoff = (markdown) =>
  lexer(markdown)
    .filter(({ type, depth }) => type !== 'heading' || depth > 1)
    .flatMap(blockLines);
