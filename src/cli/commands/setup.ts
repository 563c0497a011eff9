import { existsSync } from 'node:fs';
import { badInput, failure, refusal } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { runScheduled } from '../../host/schedule/run-job.js';
import {
  becomeTeamAccount,
  recordTeamSchedule,
  serve as serveTeam,
  startStandingSessions,
  startUnit,
} from '../../host/server/serve.js';
import { unreadableStateProblem } from '../../host/server/state-folder.js';
import { isMadeBySetup, sharedLoginAdvice } from '../../host/setup/account.js';
import { describeHostSetup } from '../../host/setup/host-setup.js';
import { ACCOUNT_MODES_EXPLAINED } from '../../host/setup/own-accounts.js';
import { planSetup, setupWarnings } from '../../host/setup/plan.js';
import { planUndo } from '../../host/setup/undo.js';
import {
  hasOldSnippets,
  OLD_SNIPPETS_MESSAGE,
  planRefresh,
  refreshSnippets,
} from '../../host/setup/upgrade.js';
import { onlyServer } from '../../servers/context.js';
import { reviveStanding } from '../../sessions/standing.js';
import { currentUid } from '../../system/accounts.js';
import { always, defineCommand, DRY_RUN, SCHEDULED } from '../definition.js';
import { libraryFor } from '../up-services.js';

export const setup = defineCommand({
  name: 'setup',
  summary: "Set this host up as the team's bastion (as root)",
  details:
    'Shows its plan, then asks. Run it again after people join or leave the group, or the schedule changes.',
  options: {
    group: { summary: 'the Unix group whose members form the team', value: 'GROUP' },
    user: {
      summary:
        'the account that owns the server (default: teamux; made if missing), or the login that the team shares',
      value: 'USER',
    },
    ownAccounts: {
      summary:
        'run solo, pair and ops sessions as their owners, with the rules enforced by Unix (recommended)',
    },
    noOwnAccounts: { summary: "go back to running every session as the team's account" },
    prefix: {
      summary: 'put every file under this directory, and start the server directly',
      value: 'DIR',
      complete: 'file',
    },
    refresh: { summary: 'only rewrite the files that setup generated, as after an upgrade' },
    undo: { summary: 'remove what setup made, but keep edited files, archives and the log' },
    force: { summary: 'with --undo: save and end the sessions that are still running' },
    ...DRY_RUN,
  },
  examples: ['sudo teamux setup --group devs --own-accounts', 'sudo teamux setup --undo'],
  async run({ options, terminal }) {
    if ((options.config ?? options.socket ?? options.socketName) !== undefined)
      throw badInput('setup chooses the config and socket itself. Move them with --prefix DIR.');
    if (currentUid() !== 0 && !options.dryRun)
      throw refusal(
        'setup makes an account and writes to /etc, so it needs root. Run it with sudo, or see its plan with --dry-run.',
      );
    if (options.ownAccounts && options.noOwnAccounts)
      throw badInput('Choose --own-accounts or --no-own-accounts, not both.');
    if (options.refresh && (options.ownAccounts ?? options.noOwnAccounts ?? options.undo))
      throw badInput('--refresh changes no setting. Leave it out, or the other flags.');
    const ownAccounts = options.noOwnAccounts ? false : options.ownAccounts;
    let site = describeHostSetup(
      { ...options, ownAccounts: options.undo ? undefined : ownAccounts },
      terminal,
    );
    const isDecided = [
      options.ownAccounts,
      options.noOwnAccounts,
      options.undo,
      options.refresh,
      options.yes,
      options.dryRun,
    ].some(Boolean);
    if (!isDecided && terminal.interactive && !existsSync(site.configFile)) {
      terminal.say(ACCOUNT_MODES_EXPLAINED);
      const answer = await terminal.ask('Run sessions as their owners? [Y/n]');
      site = describeHostSetup({ ...options, ownAccounts: /^(y(es)?)?$/i.test(answer) }, terminal);
    }
    const { changes, kept } = options.undo
      ? await planUndo(site, options.force ?? false)
      : { changes: await (options.refresh ? planRefresh : planSetup)(site), kept: [] };
    if (changes.length === 0)
      return terminal.say(options.undo ? 'Nothing to undo.' : 'Everything is already in place.');
    terminal.say(
      [
        'The plan:',
        ...changes.map(({ summary }) => `  - ${summary}`),
        ...kept.map((what) => `Kept: ${what}`),
      ].join('\n'),
    );
    if (options.dryRun) return;
    await terminal.confirm('Go ahead?');
    process.umask(0o022);
    for (const { apply } of changes) await apply();
    if (options.undo ?? options.refresh) return terminal.say(options.undo ? 'Undone.' : 'Done.');
    for (const warning of setupWarnings(site)) terminal.warn(warning);
    if (!isMadeBySetup(site.account)) terminal.say(sharedLoginAdvice(site.account));
    terminal.say(
      `Done. From their next login, members of ${site.group} have tls and tar. The settings are in ${site.configFile}.`,
    );
  },
});

export const serve = defineCommand({
  name: 'serve',
  summary: "Start the team's server, and let in exactly its group's members (as root)",
  details:
    'With systemd, this starts the unit, which runs it. Where there is no systemd, cron runs it at boot, or you do.',
  options: {
    accessOnly: { summary: 'update who may connect, but never start the server' },
    recordSchedule: {
      summary: 'for setup: record whether cron or systemd runs the schedule',
      value: 'BACKEND',
      complete: ['cron', 'systemd', 'none'],
    },
    ...SCHEDULED,
  },
  examples: ['sudo teamux serve'],
  staysRoot: always,
  memberJob: ({ recordSchedule }) => (recordSchedule === 'none' ? undefined : 'publish'),
  // systemd counts the unit as started only when this command ends, so when the unit runs it, it
  // doesn't wait long for the members' jobs.
  memberWaitSeconds: ({ scheduled, recordSchedule }) => ((scheduled ?? recordSchedule) ? undefined : 3),
  async run({ options, context: callersContext, terminal }) {
    if (currentUid() === 0) await refreshSnippets(callersContext);
    const isStarted =
      !options.accessOnly && options.recordSchedule !== 'none' && (await startUnit(callersContext));
    const context = becomeTeamAccount(callersContext);
    const library = libraryFor(context);
    if (options.recordSchedule === 'none') return recordTeamSchedule(context, undefined);
    if (options.scheduled)
      return runScheduled(context, 'access', async () => {
        await serveTeam(context, !options.accessOnly, library);
        await reviveStanding(onlyServer(context, context.server), library);
        if (hasOldSnippets(context.config)) throw failure(`${OLD_SNIPPETS_MESSAGE}. Run: sudo teamux setup`);
        const stranded = unreadableStateProblem(context);
        if (stranded) throw failure(`${stranded.detail}. Run: ${stranded.fix}`);
      });
    const { started, joiners, leavers } = await serveTeam(context, !options.accessOnly, library);
    if (options.recordSchedule) {
      await recordTeamSchedule(context, options.recordSchedule);
      // Only setup passes this flag, and it may just have added the first standing session.
      if (!started) await startStandingSessions(context, library, false);
    }
    const changes = [
      ...(joiners.length > 0 ? [`let in ${listOf(joiners)}`] : []),
      ...(leavers.length > 0 ? [`shut out ${listOf(leavers)}`] : []),
    ];
    terminal.say(
      `${[started || isStarted ? 'Started the server' : 'The server is running', ...changes].join('; ')}.`,
    );
  },
});
