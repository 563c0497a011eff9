import { MEMBER_JOBS, runAsMember, type MemberJob } from '../../host/server/members.js';
import { defineCommand } from '../definition.js';

export const member = defineCommand({
  name: 'member',
  summary: "Called by root's schedule, to become one member and look after their server",
  hidden: true,
  arguments: [
    { usage: '<job>', summary: 'what to do', choices: MEMBER_JOBS },
    { usage: '<login>', summary: 'the member' },
  ],
  examples: ['teamux member save alex'],
  run: ({ args: [job, login = ''], options, terminal }) =>
    runAsMember(job as MemberJob, login, options.config, terminal),
});
