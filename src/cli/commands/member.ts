import { refusal } from '../../base/errors.js';
import { boardDrift, leaversWithServers, syncBoardFolders } from '../../host/server/board-folders.js';
import { forEachMember, MEMBER_JOBS, type MemberJob } from '../../host/server/member-jobs.js';
import { currentUid, findGroup } from '../../system/accounts.js';
import { configReader } from '../config-reader.js';
import { defineCommand } from '../definition.js';

export const member = defineCommand({
  name: 'member',
  summary: "Called by root's schedule, to become each member and look after their server",
  hidden: true,
  arguments: [
    { usage: '<job>', summary: 'what to do', choices: Object.keys(MEMBER_JOBS) },
    { usage: '[login]', summary: 'the member (default: all of them)' },
  ],
  examples: ['teamux member save alex'],
  async run({ args: [word, login], options, terminal }) {
    const job = word as MemberJob;
    if (currentUid() !== 0) throw refusal('Only root can act as a member.');
    if (login !== undefined)
      return (await import('../../host/server/as-member.js')).runAsMember(
        job,
        login,
        options.config,
        terminal,
      );
    const config = (await configReader(options.config))();
    try {
      // If the group can't be looked up (LDAP is down, say), every member would seem to have left
      // it.
      if (job !== 'leave' && findGroup(config.group ?? '')) {
        const leavers = boardDrift(config).leavers;
        for (const { login: leaver } of leavers.length > 0 ? leaversWithServers(config) : [])
          if (leavers.includes(leaver))
            terminal.warn(
              `${leaver} has left the group, but their tmux server runs on. See sudo teamux doctor.`,
            );
        syncBoardFolders(config);
      }
    } finally {
      await forEachMember(config, job, terminal);
    }
  },
});
