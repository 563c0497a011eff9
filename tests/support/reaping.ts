import { until } from './until.js';

export const HASTY = { detach_after: '1h', warn_after: '1s', kill_after: '1s', notice: '0s' };

export async function untilIdle(lab, seconds = 1, clock = 'idleSeconds', except = []) {
  await until(async () =>
    (await lab.json('ls')).sessions.every(
      (session) => except.includes(session.name) || session[clock] >= seconds,
    ),
  );
}

/** Runs a pass, and returns its decisions by session. */
export async function pass(lab, flags = '') {
  const { decisions } = await lab.json(`reap ${flags}`.trim());
  return Object.fromEntries(decisions.map((decision) => [decision.session, decision]));
}

export async function warnAll(lab, except = []) {
  await untilIdle(lab, 1, 'idleSeconds', except);
  return pass(lab);
}

/** A tmux that runs a shell command once, just before the call that would kill a session, or that has `word`. */
export function tmuxWithInterlude(lab, interlude, word = 'kill-session -t ') {
  const tmux = lab.env.TEAMUX_TMUX ?? 'tmux';
  const script = `#!/bin/sh
T="${tmux} -S ${lab.socket} -f /dev/null"
case "$*" in *"${word}"*) if mkdir ${lab.path('interlude-ran')} 2>/dev/null; then (${interlude}) >/dev/null 2>&1; fi ;; esac
exec ${tmux} "$@"
`;
  return { TEAMUX_TMUX: lab.write('interlude-tmux', script, 0o755) };
}
