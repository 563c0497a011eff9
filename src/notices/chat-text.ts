// Slack splits a message at 4,000 characters, which would break its code block. The others take more.
const MAX_PART = 3500;
const MAX_PARTS = 10;
const INVISIBLE = '\u200b';

/** Slack reads mentions and links out of angle brackets even in a code block, and so may Google Chat. */
const inert = (line: string): string =>
  line
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/`(?=`)|@(?=(channel|all|here|everyone)\b)/gi, `$&${INVISIBLE}`);

/**
 * A notice as messages that Slack, Mattermost and Google Chat all show as plain text. They share no field that turns
 * formatting off, but none of them formats or mentions inside a code block.
 */
export function chatMessages(text: string): string[] {
  const [first = '', ...rest] = text.split('\n');
  const isPlain = /^[\p{L}\d ,.:()'-]*$/u.test(first) && rest.length > 0;
  const parts: string[] = [];
  for (const line of (isPlain ? rest : [first, ...rest]).map((one) => inert(one).slice(0, MAX_PART))) {
    const last = parts.at(-1);
    if (last !== undefined && last.length + line.length < MAX_PART)
      parts[parts.length - 1] = `${last}\n${line}`;
    else parts.push(line);
  }
  return parts.slice(0, MAX_PARTS).map((part, index) => {
    const more = index === MAX_PARTS - 1 && parts.length > MAX_PARTS ? '\n… tls lists the rest.' : '';
    return `${isPlain && index === 0 ? `${first}\n` : ''}\`\`\`\n${part}\n\`\`\`${more}`;
  });
}
