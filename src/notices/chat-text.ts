// Turns a notice into messages for a chat service. Session names are anyone's text, so they must
// not be able to format anything or mention anyone.
const MAX_PARTS = 10;
/** Put inside a piece of markup, this breaks it without changing how the text looks. */
const ZERO_WIDTH_SPACE = '\u200b';
const CUT_SHORT_NOTE = '… tls lists the rest.';

/** Packs lines into at most ten messages, each no larger than `most` as `sizeOf` measures it. */
function inParts(
  lines: readonly string[],
  most: number,
  sizeOf: (line: string) => number,
): { parts: string[][]; isCut: boolean } {
  const parts: string[][] = [];
  let room = 0;
  for (const line of lines) {
    if (sizeOf(line) > room) {
      parts.push([]);
      room = most;
    }
    parts.at(-1)?.push(line);
    room -= sizeOf(line);
  }
  return { parts: parts.slice(0, MAX_PARTS), isCut: parts.length > MAX_PARTS };
}

/** Shortens a line without splitting a surrogate pair. */
const cut = (line: string, length: number): string => line.slice(0, length).replace(/[\ud800-\udbff]$/, '');

/** Breaks runs of backticks, which could end the code block, and mentions such as `@channel`. */
const withoutMarkup = (line: string): string =>
  line.replace(/`(?=`)|@(?=(channel|all|here|everyone)\b)/gi, `$&${ZERO_WIDTH_SPACE}`);

/** The services share no way to turn formatting off, but none formats inside a code block. */
function codeBlocks(text: string, most: number, escape: (line: string) => string): string[] {
  const [first = '', ...rest] = text.split('\n');
  // A first line without any markup characters can stand above the code block, as a heading.
  const hasHeading = /^[\p{L}\d ,.:()'-]{0,200}$/u.test(first) && rest.length > 0;
  const lines = (hasHeading ? rest : [first, ...rest]).map((line) => cut(escape(withoutMarkup(line)), most));
  const { parts, isCut } = inParts(lines, most, (line) => line.length + 1);
  return parts.map((part, index) => {
    const more = isCut && index === parts.length - 1 ? `\n${CUT_SHORT_NOTE}` : '';
    return `${hasHeading && index === 0 ? `${first}\n` : ''}\`\`\`\n${part.join('\n')}\n\`\`\`${more}`;
  });
}

/**
 * For Slack, Mattermost and Google Chat. Slack splits a message at 4,000 characters, which would
 * break its code block. It also reads mentions and links in angle brackets, even inside one.
 */
export const chatMessages = (text: string): string[] =>
  codeBlocks(text, 3500, (line) =>
    line.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  );

/**
 * Discord refuses more than 2,000 characters. It would show `&lt;` as it is written, so mentions
 * are broken up instead.
 */
const discordMessages = (text: string): string[] =>
  codeBlocks(text, 1700, (line) => line.replace(/<(?=[@#!])/g, `<${ZERO_WIDTH_SPACE}`));

/** Teams takes 28 KB. A TextRun has no Markdown, but does expand `{{DATE(…)}}` and `<at>`. */
function adaptiveCards(text: string): object[] {
  const blockOf = (line: string): object => ({
    type: 'RichTextBlock',
    spacing: 'None',
    inlines: [
      { type: 'TextRun', text: line.replace(/\{(?=\{)|<(?=\/?at\b)/g, `$&${ZERO_WIDTH_SPACE}`) || ' ' },
    ],
  });
  const lines = text.split('\n').map((line) => cut(line, 2000));
  const { parts, isCut } = inParts(lines, 12_000, (line) => Buffer.byteLength(JSON.stringify(blockOf(line))));
  if (isCut) parts.at(-1)?.push(CUT_SHORT_NOTE);
  return parts.map((part) => ({
    type: 'message',
    attachments: [
      {
        contentType: 'application/vnd.microsoft.card.adaptive',
        contentUrl: null,
        content: {
          $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
          type: 'AdaptiveCard',
          version: '1.2',
          msteams: { width: 'Full' },
          body: part.map(blockOf),
        },
      },
    ],
  }));
}

const DISCORD_PATH = /^\/api(\/v\d+)?\/webhooks\/\d+\/[^/]+(?<slack>\/slack)?\/?$/;
const TEAMS_HOST = /\.(logic\.azure\.(com|us|cn)|powerplatform\.com|webhook\.office\.com)$/;
const TEAMS_PATH = /\/workflows\/[^/]+\/triggers\/[^/]+\/paths\/invoke\/?$/;

/** The URL and the JSON bodies that post a text, for whichever service the address belongs to. */
export function postsFor(address: string, text: string): { url: URL; bodies: object[] } {
  const url = new URL(address);
  if (TEAMS_HOST.test(url.hostname) || TEAMS_PATH.test(url.pathname))
    return { url, bodies: adaptiveCards(text) };
  const discord = DISCORD_PATH.exec(url.pathname);
  if (!discord) return { url, bodies: chatMessages(text).map((message) => ({ text: message })) };
  // Otherwise Discord reports no error for a message that it didn't store.
  url.searchParams.set('wait', 'true');
  const bodyOf = (message: string): object =>
    discord.groups?.slack ? { text: message } : { content: message, allowed_mentions: { parse: [] } };
  return { url, bodies: discordMessages(text).map(bodyOf) };
}
