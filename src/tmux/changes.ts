import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { randomWord } from '../base/text.js';
import type { Address } from './address.js';
import { poll } from './poll.js';
import type { Command } from './quote.js';
import { CHANGES, setVariable, variableFormat } from './variables.js';

const TICK_SECONDS = 0.1;
const RETRY_MILLISECONDS = 500;
/**
 * Reading every session costs the server time, so for each 30 sessions it is done one tick less
 * often.
 */
const SESSIONS_PER_TICK = 30;

/**
 * tmux doesn't announce that an option has changed. So a command that sets a fact also sets this
 * variable, which `watchChanges` polls.
 */
export const noteChange = (): Command => setVariable('NOTED', randomWord());

// Cheap enough for every tick. Where teamux's hooks are installed, their counter shows every
// change. Elsewhere the default session's id at least shows a new session.
const QUICK = `${variableFormat(CHANGES)}/${variableFormat('NOTED')}/#{pid}/#{session_id}`;
const WHOLE =
  '#{S:#{session_id}#{session_name}/#{session_windows}/#{session_attached_list}#{m:*!*,#{session_alerts}} }';

/** Calls back whenever a server's sessions may have changed, and when it comes or goes, until the signal. */
export async function watchChanges(
  address: Address,
  onChange: () => void,
  signal: AbortSignal,
): Promise<void> {
  const last = { quick: '', whole: '' };
  const see = (now: typeof last): void => {
    if (now.quick !== last.quick || now.whole !== last.whole) onChange();
    Object.assign(last, now);
  };
  const onAnswer = (output: string): boolean => {
    const [quick = '', ...whole] = output.slice(0, -1).split('\n');
    see({ quick, whole: whole.length > 0 ? whole.join('') : last.whole });
    // Stop polling a server that has no sessions, since a connected client would keep it from
    // exiting.
    return quick.endsWith('/');
  };
  while (!signal.aborted) {
    const every = Math.ceil(last.whole.split('$').length / SESSIONS_PER_TICK);
    const ask = (round: number): Command[] =>
      [QUICK, ...(round % every === 0 ? [WHOLE] : [])].map((format) => ['display-message', '-p', format]);
    const isThere = address.relay !== undefined || existsSync(address.socket);
    const hasAnswered =
      isThere &&
      (await poll(address, { ask, seconds: TICK_SECONDS, onAnswer, signal }).then(
        () => true,
        () => false,
      ));
    if (!hasAnswered) see({ quick: '', whole: '' });
    if (!hasAnswered || last.quick.endsWith('/'))
      await sleep(RETRY_MILLISECONDS, undefined, { signal }).catch(() => undefined);
  }
}
