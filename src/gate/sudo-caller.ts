import { refusal } from '../base/errors.js';
import type { Ui } from '../base/ui.js';
import { findAccount } from '../system/accounts.js';

/** What goes wrong in the owner's own files is not the caller's to read. */
export const SILENT: Ui = {
  interactive: false,
  say: () => undefined,
  warn: () => undefined,
  confirm: () => Promise.reject(refusal('Cancelled.')),
};

/** SUDO_UID, which sudo sets and the caller can't. The script that setup writes has emptied the rest of the environment. */
export function callerOfSudo(): string {
  const uid = /^\d{1,10}$/.exec(process.env.SUDO_UID ?? '')?.[0];
  const caller = uid === undefined ? undefined : findAccount(Number(uid))?.name;
  if (caller === undefined) throw refusal('The gate is run through sudo, by teamux.');
  return caller;
}
