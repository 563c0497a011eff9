import { failure } from '../base/errors.js';
import type { Ui } from '../base/ui.js';
import { adoptServerLocation } from '../board/server-location.js';
import { loadConfig } from '../config/load.js';
import { currentUid, findAccount } from '../system/accounts.js';
import { serverAt, type Context } from './context.js';

/**
 * The context for this account's own server, in a process that the member's login didn't start: the
 * gate, or a scheduled job.
 */
export function memberContext(configFlag: string | undefined, ui: Ui): Context {
  const account = findAccount(currentUid());
  if (!account) throw failure(`No account has the uid ${currentUid()}.`);
  Object.assign(process.env, {
    HOME: account.home,
    USER: account.name,
    LOGNAME: account.name,
    SHELL: account.shell,
  });
  const address = adoptServerLocation(loadConfig(configFlag));
  // Load it again: the server location has just set the member's environment, which may name
  // another config.
  const config = loadConfig(configFlag);
  return {
    config,
    server: serverAt(address, config),
    otherServer: undefined,
    ui,
    actor: { candidates: [] },
  };
}
