import { Marked, type MarkedToken, type Token } from 'marked';
import { plainTable } from '../base/table.js';

type PageFormat = 'text' | 'md' | 'html';

const TEXT_WIDTH = 78;

const STYLE = `
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 44rem; margin: 2rem auto; padding: 0 1rem; }
code { font-family: ui-monospace, monospace; background: #8882; padding: 0.1em 0.3em; border-radius: 4px; }
pre code { display: block; padding: 0.8em; overflow-x: auto; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: 0.3em 0.8em 0.3em 0; border-bottom: 1px solid #8884; }
`;

function inlineText(tokens: readonly Token[]): string {
  return (tokens as MarkedToken[])
    .map((token) => {
      if ('tokens' in token && token.tokens) return inlineText(token.tokens);
      return 'text' in token ? token.text : token.raw;
    })
    .join('');
}

/** Wraps at spaces. A word that is longer than a line gets a line of its own. */
function wrapped(text: string, indent = ''): string {
  const lines =
    text
      .replace(/\s+/g, ' ')
      .trim()
      .match(new RegExp(`\\S.{0,${TEXT_WIDTH - indent.length - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return lines.join(`\n${indent}`);
}

function blockText(token: MarkedToken): string {
  switch (token.type) {
    case 'heading': {
      const title = inlineText(token.tokens);
      return `${title}\n${(token.depth === 1 ? '=' : '-').repeat(title.length)}`;
    }
    case 'code':
      return token.text.replace(/^/gm, '  ');
    case 'table':
      return plainTable(
        token.header.map((cell) => inlineText(cell.tokens).toUpperCase()),
        token.rows.map((row) => row.map((cell) => inlineText(cell.tokens))),
      ).replace(/^/gm, '  ');
    case 'list':
      return token.items
        .map(
          (item, index) =>
            `${token.ordered ? `${index + 1}.` : ' -'} ${wrapped(inlineText(item.tokens), '   ')}`,
        )
        .join('\n');
    default:
      return wrapped(inlineText([token]));
  }
}

/** Converts the page from Markdown, so that one template serves all three formats. */
export function formatPage(markdown: string, format: PageFormat): string {
  if (format === 'md') return markdown;
  const marked = new Marked({ gfm: true });
  if (format === 'text')
    return `${(marked.lexer(markdown) as MarkedToken[]).map(blockText).filter(Boolean).join('\n\n')}\n`;
  const head = `<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>Our tmux sessions</title>\n<style>${STYLE}</style>`;
  return `<!doctype html>\n<html lang="en">\n<head>\n${head}\n</head>\n<body>\n${marked.parse(markdown, { async: false })}</body>\n</html>\n`;
}
