import Mustache from 'mustache';
import { exactDuration } from '../base/durations.js';
import { badInput, messageOf } from '../base/errors.js';
import { packageFile } from '../base/package.js';
import { printable } from '../base/text.js';
import { nameOnServer } from '../config/purposes.js';
import { readTextFile } from '../config/text-file.js';
import { takeInventory } from '../inventory/inventory.js';
import { accessOf, type BriefSession } from '../inventory/session.js';
import { isGlob } from '../naming/patterns.js';
import { onlyServer, type Context } from '../servers/context.js';
import { teamKeys } from './cheat-sheet.js';
import type { Example } from './examples.js';

/** Escapes people's text, so that Markdown neither formats it nor turns it into links. */
function escapeMarkdown(text: string): string {
  return printable(text)
    .replace(/[\\`*[\]<>|~&]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, '\\$&')
    .replace(/(?<=https?|ftp):|(?<=www)\.|@/g, '\\$&');
}

/** A code span that is safe in a table cell, even if the text has backticks or bars. */
function code(text: string): string {
  const fence = '`'.repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const space = fence.length > 1 ? ' ' : '';
  return fence + space + printable(text).replaceAll('|', '\\|') + space + fence;
}

/**
 * Picks a session that anyone may watch, for the page's first command. It prefers a shared session,
 * and after that one that purposes.txt lists.
 */
function exampleAmong(sessions: readonly BriefSession[], listed: readonly string[]): string | undefined {
  const rank = ({ name, type }: BriefSession): number =>
    Number(type !== 'shared') * 2 + Number(!listed.includes(nameOnServer(name)));
  return sessions
    .filter(
      (session) =>
        /^\w[\w-]*$/.test(session.name) && session.type !== 'unknown' && accessOf(session, '').may.read,
    )
    .sort((a, b) => rank(a) - rank(b))[0]?.name;
}

function render(file: string, template: string, values: object): string {
  try {
    return Mustache.render(template, values, undefined, { escape: (value) => escapeMarkdown(String(value)) });
  } catch (error) {
    const offset = Number(/at (\d+)$/.exec(messageOf(error))?.[1] ?? 0);
    throw badInput(
      `${file}:${template.slice(0, offset).trimEnd().split('\n').length}: ${messageOf(error)}. Close every {{#section}} and {{tag}}.`,
    );
  }
}

/** The page must stay under 300 words, and the text format adds a few. */
const MAX_WORDS = 285;
const MAX_PURPOSE_WORDS = 10;
const FEW_SESSIONS = 5;
const FEW_KEYS = 2;

/** Doesn't count a table's bars and dashes, or a heading's `#`. */
const wordsIn = (page: string): number => page.split(/\s+/).filter((word) => !/^[|#-]*$/.test(word)).length;

/** Formats an example as an indented code block, in which nothing needs escaping. */
function exampleBlock({ lines }: Example): string {
  const width = Math.max(...lines.map(([keys]) => keys.length));
  return lines.map(([keys, action]) => `    ${printable(keys).padEnd(width)}  ${action}`).join('\n');
}

/** Cuts a purpose off after MAX_PURPOSE_WORDS words. */
const shortened = (text: string): string =>
  text.replace(new RegExp(`^((?:\\S+\\s+){${MAX_PURPOSE_WORDS - 1}}\\S+)\\s[^]+`), '$1…');

/**
 * The page as Markdown. Nothing in it depends on who asks or when, so that `--check` can compare it
 * with a saved copy.
 */
export async function composePage(context: Context, templateFile: string | undefined): Promise<string> {
  const { config, ui } = context;
  const [inventory, { essentials, examples, others }] = await Promise.all([
    takeInventory(context.seesBoard ? context : onlyServer(context, context.server), { brief: true }),
    teamKeys(context),
  ]);
  for (const warning of inventory.warnings) ui.warn(warning);
  const live = inventory.sessions.filter(({ isPrivate }) => !context.seesBoard || !isPrivate);
  const running = new Set(live.map(({ name }) => nameOnServer(name)));
  const all = inventory.purposes.entries
    .filter(({ pattern }) => !isGlob(pattern))
    .map(({ pattern, purpose }) => ({
      name: pattern,
      nameCode: code(pattern),
      purpose: templateFile === undefined ? shortened(purpose) : purpose,
      running: running.has(nameOnServer(pattern)),
    }));
  const example = exampleAmong(
    live,
    all.map(({ name }) => nameOnServer(name)),
  );
  const withCode = (hint: { keys: string }): object => ({ ...hint, keysCode: code(hint.keys) });
  const sessions =
    templateFile === undefined ? all.toSorted((a, b) => Number(b.running) - Number(a.running)) : all;
  const otherKeys = others.map(withCode);
  const file = templateFile ?? packageFile('onboarding', 'template.md');
  const template = readTextFile(file);
  for (;;) {
    const page = render(file, template, {
      ...{ sessions, example: example ?? 'NAME', hasExample: example !== undefined },
      keys: [...essentials.map(withCode), ...otherKeys],
      otherKeys,
      hasOtherKeys: otherKeys.length > 0,
      examples: examples.map((one) => ({ title: one.title, block: exampleBlock(one) })),
      hasSessions: all.length > 0,
      moreSessions: all.length - sessions.length,
      moreKeys: others.length - otherKeys.length,
      warnAfter: exactDuration(config.reap.warnAfter),
      killAfter: exactDuration(config.reap.killAfter),
      ownAccounts: config.ownAccounts,
      hasRules: config.rules.length > 0,
    });
    // A team's own template may be any length.
    if (templateFile !== undefined || wordsIn(page) < MAX_WORDS) return page;
    // The page is too long, so drop the last entry of the list that is further beyond "a few".
    const dropsSession =
      sessions.length - FEW_SESSIONS >= otherKeys.length - FEW_KEYS || otherKeys.length === 0;
    const dropped = (dropsSession ? sessions : otherKeys).pop();
    if (!dropped) return page;
  }
}
