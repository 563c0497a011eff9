import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import * as v from 'valibot';
import { ACCESS_LEVELS } from '../../access/levels.js';
import { attempt, badInput, failure, messageOf } from '../../base/errors.js';
import { shellLine } from '../../base/shell.js';
import { printable } from '../../base/text.js';
import { listingOf, LOCAL_HOST, type Listing } from '../../inventory/listing.js';
import { SESSION_TYPES } from '../../naming/names.js';
import type { Context } from '../../servers/context.js';

const MAX_REPLY_BYTES = 8 * 1024 * 1024;
const SSH_FAILED = 255;

// Another host's reply is untrusted: only these fields pass, and only as bounded, printable text.
const Words = v.pipe(
  v.string(),
  v.transform((text) => printable(text.slice(0, 500))),
);
const Seconds = v.pipe(v.number(), v.minValue(0), v.maxValue(1e10));
const Reply = v.object({
  version: v.literal(1),
  viewer: Words,
  sessions: v.array(
    v.object({
      name: Words,
      type: v.picklist([...SESSION_TYPES, 'unknown']),
      owner: v.nullable(Words),
      keep: v.boolean(),
      attached: v.array(v.object({ user: Words, readOnly: v.boolean(), idleSeconds: Seconds })),
      idleSeconds: Seconds,
      humanIdleSeconds: Seconds,
      state: v.picklist(['active', 'idle', 'abandoned']),
      running: v.array(Words),
      atStake: v.optional(v.array(Words), []),
      purpose: Words,
      access: v.picklist(ACCESS_LEVELS),
      reason: Words,
      mine: v.optional(v.boolean(), false),
      partners: v.optional(v.array(Words), []),
      open: v.optional(v.boolean(), false),
      lock: v.optional(v.nullable(v.object({ by: Words, reason: Words })), null),
      knocks: v.optional(v.array(v.object({ user: Words, message: Words })), []),
      bell: v.optional(v.boolean(), false),
      killInSeconds: v.optional(v.nullable(Seconds), null),
      private: v.optional(v.boolean(), false),
      runsAs: v.optional(Words, ''),
    }),
  ),
});

function sshArguments(
  { config }: Context,
  host: string,
  flags: readonly string[],
  words: readonly string[],
): string[] {
  if (!/^[^-\s]\S*$/.test(host))
    throw badInput(`"${host}" is not an ssh destination. Write host or user@host.`);
  const person = process.env.TEAMUX_USER
    ? `${shellLine(['env', `TEAMUX_USER=${process.env.TEAMUX_USER}`])} `
    : '';
  return [
    ...flags,
    // What a person's ssh config sets up for their logins would replace this command, or collide with a login that is open.
    ...['RemoteCommand=none', 'ClearAllForwardings=yes', 'PermitLocalCommand=no'].flatMap((option) => [
      '-o',
      option,
    ]),
    '-o',
    `ConnectTimeout=${Math.ceil(config.hostTimeout)}`,
    '--',
    host,
    `${person}${config.remoteCommand} ${shellLine(words)}`,
  ];
}

function whyNot(result: { exitCode?: number; stderr: string; code?: string; isMaxBuffer: boolean }): string {
  if (result.code === 'ENOENT') return "ssh isn't installed here";
  if (result.isMaxBuffer) return 'its reply is over 8 MB';
  if (result.exitCode === 127) return "teamux isn't on its PATH. Install it there, or set remote_command";
  return (
    printable(result.stderr.trim().split('\n').at(-1) ?? '')
      .trim()
      .slice(0, 300) || `ssh exited with ${result.exitCode ?? 'a signal'}`
  );
}

export async function listHost(context: Context, host: string): Promise<Listing> {
  const seconds = context.config.hostTimeout;
  const args = sshArguments(context, host, ['-T', '-o', 'BatchMode=yes'], ['ls', '--json']);
  const ssh = execa('ssh', args, { stdin: 'ignore', reject: false, maxBuffer: MAX_REPLY_BYTES });
  const result = await Promise.race([ssh, sleep(seconds * 1000, undefined, { ref: false })]);
  if (!result) {
    // A jump host's ssh holds the pipes open after this one is gone.
    ssh.kill('SIGTERM');
    for (const pipe of [ssh.stdout, ssh.stderr]) pipe.destroy();
    throw failure(`${host}: no answer within ${seconds}s. If it is only slow, raise host_timeout.`);
  }
  if (result.failed) throw failure(`${host}: ${whyNot(result)}`);
  // Login scripts may print before teamux does.
  const reply = v.safeParse(
    Reply,
    attempt((): unknown => JSON.parse(result.stdout.slice(result.stdout.search(/^\{/m)))),
  );
  if (!reply.success)
    throw failure(
      `${host}: its reply is not a listing that this teamux can read. Try: ssh ${host} teamux ls --json`,
    );
  return listingOf(
    reply.output.viewer,
    reply.output.sessions.map((session) => ({ ...session, host })),
  );
}

/** Asks every host at once, and resolves with a function that adds their sessions to the local ones. */
export async function askAllHosts(context: Context): Promise<(local: Listing) => Listing> {
  const { hosts, file } = context.config;
  if (hosts.length === 0)
    context.ui.warn(
      `No other hosts are configured. Add hosts: [NAME] to ${file ?? 'a config (teamux init writes one)'}.`,
    );
  const replies = await Promise.allSettled([...new Set(hosts)].map((host) => listHost(context, host)));
  for (const reply of replies) if (reply.status === 'rejected') context.ui.warn(messageOf(reply.reason));
  const remote = replies.flatMap((reply) => (reply.status === 'fulfilled' ? reply.value.sessions : []));
  return (local) =>
    listingOf(local.viewer, [
      ...local.sessions.map((session) => ({ ...session, host: LOCAL_HOST })),
      ...remote,
    ]);
}

/** The other host's teamux decides, under its own rules. Returns its exit code. */
export async function attachRemotely(
  context: Context,
  host: string,
  name: string,
  flags: Partial<Record<'write' | 'force' | 'yes' | 'ownView', boolean>>,
): Promise<number> {
  const passed = (['write', 'force', 'yes', 'ownView'] as const)
    .filter((flag) => flags[flag])
    .map((flag) => (flag === 'ownView' ? '--own-view' : `--${flag}`));
  const args = sshArguments(
    context,
    host,
    [context.ui.interactive ? '-t' : '-T'],
    ['attach', ...passed, '--', name],
  );
  const { exitCode, code } = await execa('ssh', args, { stdio: 'inherit', reject: false });
  if (exitCode === undefined || exitCode === SSH_FAILED)
    throw failure(`ssh couldn't reach ${host}${code ? ` (${code})` : ''}. Try: ssh ${host}`);
  return exitCode <= 4 ? exitCode : 1;
}
