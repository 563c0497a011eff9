import { refusal } from '../base/errors.js';
import type { Ui } from '../base/ui.js';
import { findAccount } from '../system/accounts.js';

/**
 * A `Ui` that prints nothing, because warnings about the owner's own files are not for the caller
 * to read.
 */
export const SILENT_UI: Ui = {
  interactive: false,
  say: () => undefined,
  warn: () => undefined,
  confirm: () => Promise.reject(refusal('Cancelled.')),
};

/**
 * The login that ran sudo. It comes from SUDO_UID, which sudo sets and the caller can't forge. The
 * gate script that setup writes has emptied the rest of the environment.
 */
export function callerOfSudo(): string {
  const uid = /^\d{1,10}$/.exec(process.env.SUDO_UID ?? '')?.[0];
  const caller = uid === undefined ? undefined : findAccount(Number(uid))?.name;
  if (caller === undefined)
    throw refusal(
      "teamux runs its gate itself, through sudo, so don't run it by hand. Use tar NAME or ta NAME.",
    );
  return caller;
}
