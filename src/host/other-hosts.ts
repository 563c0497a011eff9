// Lists and attaches to sessions on other hosts, by running their teamux over ssh.
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import * as v from 'valibot';
import { ACCESS_LEVELS } from '../access/levels.js';
import { attempt, badInput, failure, messageOf } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import { printable } from '../base/text.js';
import { listingOf, LOCAL_HOST, type Listing } from '../inventory/listing.js';
import { SESSION_TYPES } from '../naming/names.js';
import type { Context } from '../servers/context.js';

const MAX_REPLY_BYTES = 8 * 1024 * 1024;
const SSH_FAILED = 255;

// Another host's reply isn't trusted. Only these fields are kept, with their text shortened and
// stripped of control characters.
const SafeText = v.pipe(
  v.string(),
  v.transform((text) => printable(text.slice(0, 500))),
);
const Seconds = v.pipe(v.number(), v.minValue(0), v.maxValue(1e10));
const Reply = v.object({
  version: v.literal(1),
  viewer: SafeText,
  sessions: v.array(
    v.object({
      name: SafeText,
      type: v.picklist([...SESSION_TYPES, 'unknown']),
      owner: v.nullable(SafeText),
      keep: v.boolean(),
      attached: v.array(v.object({ user: SafeText, readOnly: v.boolean(), idleSeconds: Seconds })),
      idleSeconds: Seconds,
      humanIdleSeconds: Seconds,
      state: v.picklist(['active', 'idle', 'abandoned']),
      running: v.array(SafeText),
      atStake: v.optional(v.array(SafeText), []),
      purpose: SafeText,
      access: v.picklist(ACCESS_LEVELS),
      reason: SafeText,
      mine: v.optional(v.boolean(), false),
      partners: v.optional(v.array(SafeText), []),
      open: v.optional(v.boolean(), false),
      lock: v.optional(v.nullable(v.object({ by: SafeText, reason: SafeText })), null),
      knocks: v.optional(v.array(v.object({ user: SafeText, message: SafeText })), []),
      bell: v.optional(v.boolean(), false),
      killInSeconds: v.optional(v.nullable(Seconds), null),
      private: v.optional(v.boolean(), false),
      runsAs: v.optional(SafeText, ''),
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
    // A person's ssh config may set these for their logins. A RemoteCommand would replace this
    // command, and forwardings or a LocalCommand could clash with a login that is already open.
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

function describeFailure(result: {
  exitCode?: number;
  stderr: string;
  code?: string;
  isMaxBuffer: boolean;
}): string {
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
    // With a jump host, a second ssh keeps the pipes open after this one has been killed.
    ssh.kill('SIGTERM');
    for (const pipe of [ssh.stdout, ssh.stderr]) pipe.destroy();
    throw failure(`${host}: no answer within ${seconds}s. If it is only slow, raise host_timeout.`);
  }
  if (result.failed) throw failure(`${host}: ${describeFailure(result)}`);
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

/** Asks every host at once. Returns a function that adds their sessions to a local listing. */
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

/** Runs `teamux attach` on the other host, which applies its own rules. Returns the exit code. */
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
  // teamux's own exit codes are 0 to 4. Any other, such as the remote shell's 127, is a failure.
  return exitCode <= 4 ? exitCode : 1;
}
