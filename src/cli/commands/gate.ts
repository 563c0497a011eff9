import { attempt } from '../../base/errors.js';
import { currentUid, loginName } from '../../system/accounts.js';
import { configReader } from '../config-reader.js';
import { defineCommand } from '../definition.js';

export const gate = defineCommand({
  name: 'gate',
  summary: "Called through sudo, to act for a member as a session's owner or as the team's account",
  hidden: true,
  examples: ['teamux gate'],
  async run({ options }) {
    const config = attempt(await configReader(options.config));
    if (config?.account !== undefined && (currentUid() === 0 || loginName() === config.account))
      return (await import('../team-gate.js')).runTeamGate(config);
    return (await import('../../gate/gate.js')).runGate(options.config);
  },
});
