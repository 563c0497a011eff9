import Mustache from 'mustache';
import { badInput,messageOf } from '../base/errors.js';
import { packageFile } from '../base/package.js';
import { printable } from '../base/text.js';
import { standingName } from '../config/purposes.js';
import { readTextFile } from '../config/text-file.js';
import { exactDuration } from '../convention/durations.js';
import { isGlob } from '../convention/glob.js';
import { parseName } from '../convention/names.js';
import { focusedOn,type Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { teamKeys } from './keys.js';

/** People's text, as Markdown that means only itself. */
function escapeMarkdown(text: string): string {
  return printable(text)
    .replace(/[\\`*[\]<>|~&]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, '\\$&')
    .replace(/(?<=https?|ftp):|(?<=www)\.|@/g, '\\$&');
}

/** A code span for a table cell, whatever it holds. */
function code(text: string): string {
  const fence = '`'.repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const space = fence.length > 1 ? ' ' : '';
  return fence + space + printable(text).replaceAll('|', '\\|') + space + fence;
}

/** The page as Markdown. It holds nothing that depends on who asks or when, so that `--check` can compare it. */
export async function composePage(context: Context, templateFile: string | undefined): Promise<string> {
  const { config, ui } = context;
  const [inventory, keys] = await Promise.all([takeInventory(context.seesBoard ? context : focusedOn(context, context.server), { brief: true }), teamKeys(config)]);
  for (const warning of inventory.warnings) ui.warn(warning);
  const running = new Set(inventory.sessions.filter(({ isPrivate }) => !context.seesBoard || !isPrivate).map(({ name }) => standingName(name)));
  const sessions = inventory.purposes.entries
    .filter(({ pattern }) => !isGlob(pattern))
    .map(({ pattern, purpose }) => ({ name: pattern, nameCode: code(pattern), purpose, running: running.has(standingName(pattern)) }));
  const view = {
    sessions,
    hasSessions: sessions.length > 0,
    example: sessions.map(({ name }) => name).find((name) => parseName(name).type === 'shared' && /^[\w-]+$/.test(name)) ?? 'NAME',
    warnAfter: exactDuration(config.reap.warnAfter),
    killAfter: exactDuration(config.reap.killAfter),
    ownAccounts: config.ownAccounts,
    hasRules: config.rules.length > 0,
    keys: keys.map((hint) => ({ ...hint, keysCode: code(hint.keys) })),
  };
  const file = templateFile ?? packageFile('onboarding', 'template.md');
  const template = readTextFile(file);
  try {
    return Mustache.render(template, view, undefined, { escape: (value) => escapeMarkdown(String(value)) });
  } catch (error) {
    const offset = Number(/at (\d+)$/.exec(messageOf(error))?.[1] ?? 0);
    throw badInput(`${file}:${template.slice(0, offset).trimEnd().split('\n').length}: ${messageOf(error)}. Close every {{#section}} and {{tag}}.`);
  }
}
