const MAX_PARTS = 10;
const INVISIBLE = '\u200b';
const THE_REST = '… tls lists the rest.';

/** Fills up to ten messages with lines, each to at most `most` by `sizeOf`. */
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

/** Never between the halves of one character. */
const cut = (line: string, length: number): string => line.slice(0, length).replace(/[\ud800-\udbff]$/, '');

const unfenced = (line: string): string =>
  line.replace(/`(?=`)|@(?=(channel|all|here|everyone)\b)/gi, `$&${INVISIBLE}`);

/** These services share no field that turns formatting off, but none of them formats inside a code block. */
function codeBlocks(text: string, most: number, inert: (line: string) => string): string[] {
  const [first = '', ...rest] = text.split('\n');
  const isPlain = /^[\p{L}\d ,.:()'-]{0,200}$/u.test(first) && rest.length > 0;
  const lines = (isPlain ? rest : [first, ...rest]).map((line) => cut(inert(unfenced(line)), most));
  const { parts, isCut } = inParts(lines, most, (line) => line.length + 1);
  return parts.map((part, index) => {
    const more = isCut && index === parts.length - 1 ? `\n${THE_REST}` : '';
    return `${isPlain && index === 0 ? `${first}\n` : ''}\`\`\`\n${part.join('\n')}\n\`\`\`${more}`;
  });
}

/**
 * For Slack, Mattermost and Google Chat. Slack splits a message at 4,000 characters, which would break its code block,
 * and reads mentions and links out of angle brackets even there.
 */
export const chatMessages = (text: string): string[] =>
  codeBlocks(text, 3500, (line) =>
    line.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  );

/** Discord refuses more than 2,000 characters, and would show entities as they are written. */
const discordMessages = (text: string): string[] =>
  codeBlocks(text, 1700, (line) => line.replace(/<(?=[@#!])/g, `<${INVISIBLE}`));

/** Teams takes 28 KB. A TextRun has no Markdown, but does expand `{{DATE(…)}}`. */
function adaptiveCards(text: string): object[] {
  const blockOf = (line: string): object => ({
    type: 'RichTextBlock',
    spacing: 'None',
    inlines: [{ type: 'TextRun', text: line.replace(/\{(?=\{)|<(?=\/?at\b)/g, `$&${INVISIBLE}`) || ' ' }],
  });
  const lines = text.split('\n').map((line) => cut(line, 2000));
  const { parts, isCut } = inParts(lines, 12_000, (line) => Buffer.byteLength(JSON.stringify(blockOf(line))));
  if (isCut) parts.at(-1)?.push(THE_REST);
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

/** Where to post a text and in what bodies, for the service that the address is of. */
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
