import { formatDuration } from '../../base/durations.js';
import { badInput, messageOf, TeamuxError } from '../../base/errors.js';
import { nameArgument, shellWord } from '../../base/shell.js';
import { refreshTarget, type Target } from '../../inventory/find.js';
import { takeInventory } from '../../inventory/inventory.js';
import { attachedText } from '../../inventory/listing-text.js';
import { requireSessionType, SESSION_TYPES } from '../../naming/names.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { proposeClaim } from '../../sessions/propose-claim.js';
import { adopt as adoptSession, adoptedName } from '../../sessions/rename.js';
import { defineCommand, DRY_RUN, FORCE, unlessDryRun } from '../definition.js';
import { paneTable } from '../output/details.js';
import type { Terminal } from '../terminal.js';

/** Asks until the session is adopted or skipped. Returns false if the person wants to quit. */
async function askAbout(target: Target, terminal: Terminal): Promise<boolean> {
  const proposal = proposeClaim(target);
  for (;;) {
    const answer = await terminal.ask(
      `Adopt as ${adoptedName(target, proposal)}? [y]es, [N]o, [q]uit, or TYPE [PURPOSE]:`,
    );
    if (/^q(uit)?$/i.test(answer)) return false;
    if (/^(no?)?$/i.test(answer)) return true;
    try {
      const [type = '', ...purpose] = answer.split(/\s+/);
      const claim = /^y(es)?$/i.test(answer)
        ? proposal
        : { ...proposal, type: requireSessionType(type), purpose: purpose.join(' ') || proposal.purpose };
      terminal.say(`Adopted as ${await adoptSession(target, claim, {})}`);
      return true;
    } catch (error) {
      if (!(error instanceof TeamuxError)) throw error;
      terminal.warn(messageOf(error));
    }
  }
}

export const adopt = defineCommand({
  name: 'adopt',
  summary: 'Give a plain tmux session a name of the form TYPE-OWNER-PURPOSE',
  details:
    'Without a name, goes through every session that has no such name, showing what runs in it and proposing a name. --yes takes every proposal.',
  arguments: [
    {
      usage: '[name]',
      summary: "the session's name (with --type, by default the one you are in)",
      complete: 'session',
    },
  ],
  options: {
    type: { summary: SESSION_TYPES.join(', '), value: 'TYPE' },
    owner: { summary: 'its owner (default: you)', value: 'USER', complete: 'person' },
    purpose: { summary: 'the last part of the new name (default: the old name)', value: 'TEXT' },
    ...DRY_RUN,
    ...FORCE,
  },
  examples: ['teamux adopt', 'teamux adopt tmp --type solo --purpose logs'],
  asksWhoTyped: unlessDryRun,
  async run({ args: [called], options, context, terminal }) {
    if (called !== undefined || (options.type !== undefined && process.env.TMUX)) {
      const target = await findTarget(context, called);
      const { name } = target.session;
      if (options.type === undefined)
        throw badInput(`Say what ${name} is for with --type: ${SESSION_TYPES.join(', ')}.`);
      const claim = { ...options, type: requireSessionType(options.type) };
      return terminal.say(
        options.dryRun
          ? `Would adopt ${name} as ${adoptedName(target, claim)}`
          : `Adopted ${name} as ${await adoptSession(target, claim, options)}`,
      );
    }
    if ((options.type ?? options.owner ?? options.purpose) !== undefined)
      throw badInput('--type, --owner and --purpose are about one session. Name it.');
    const inventory = await takeInventory(context, { panes: true });
    const unclaimed = inventory.sessions.filter(
      ({ type, server }) => type === 'unknown' && !server.isForeign,
    );
    if (unclaimed.length === 0) terminal.say('Every session already follows the convention.');
    for (const session of unclaimed) {
      const target = await refreshTarget({ context, inventory, session });
      const proposal = proposeClaim(target);
      terminal.say(
        `\n${session.name}: idle ${formatDuration(session.idleSeconds)}, attached: ${attachedText(session.clients, ', ') || 'nobody'}\n${paneTable(target)}`,
      );
      if (options.dryRun || !(options.yes || terminal.interactive)) {
        const flags = `--type ${proposal.type} --owner ${shellWord(proposal.owner)} --purpose ${shellWord(proposal.purpose)}`;
        terminal.say(
          `To adopt it as ${adoptedName(target, proposal)}: teamux adopt ${flags} ${nameArgument(session.name)}`,
        );
      } else if (options.yes) terminal.say(`Adopted as ${await adoptSession(target, proposal, options)}`);
      else if (!(await askAbout(target, terminal))) break;
    }
  },
});
