// The sudo rules that let members run the gate and team-tmux. In sudoers the last matching rule
// wins, so teamux's must come last: a later `mira ALL=(ALL) ALL` would require a password.
import { existsSync, lstatSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { attempt } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellLine } from '../../base/shell.js';
import { setupPaths } from '../../board/paths.js';
import { entriesOf, remove } from '../../system/files.js';
import { runTool } from '../../system/programs.js';
import { changeIf, fileChange, GENERATED_HEADER, linesChange, removal, type Change } from './changes.js';
import type { HostSetup } from './host-setup.js';
import { replaceablePath } from './trusted-paths.js';

export const sudoersFile = ({ under }: Pick<HostSetup, 'under'>): string => under('/etc/sudoers.d/teamux');

/** A link to that file, named so that sudo reads it after the files that cloud images add. */
const lateLink = (setup: HostSetup): string => join(dirname(sudoersFile(setup)), 'zzzz-teamux');

/** This is longer than the mark in other files, so that no administrator's line can match it. */
const MARK = ' # written by teamux setup';

const read = (file: string): string => attempt(() => readFileSync(file, 'latin1')) ?? '';

/**
 * The host's own statements, without comments or teamux's lines. In sudoers, `#include` and a `#`
 * before a numeric user id don't start comments.
 */
const statementsIn = (text: string): string[] =>
  text
    .replaceAll('\\\n', ' ')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => /^([^#]|#include|#\d)/.test(line) && !line.endsWith(MARK));

/** The names in sudoers.d that sudo reads, in its order. */
const dropIns = (setup: HostSetup): string[] =>
  (attempt(() => entriesOf(dirname(sudoersFile(setup)))) ?? []).filter((name) => !/\.|~$/.test(name));

const dropInText = (setup: HostSetup, name: string): string => read(join(dirname(sudoersFile(setup)), name));

const hostStatements = (setup: HostSetup): string[] =>
  [read(setup.under('/etc/sudoers')), ...dropIns(setup).map((name) => dropInText(setup, name))].flatMap(
    statementsIn,
  );

/** Whether sudo reads another rule after teamux's, or doesn't read sudoers.d at all. */
function isOverridden(setup: HostSetup): boolean {
  const main = statementsIn(read(setup.under('/etc/sudoers')));
  const included = main.findLastIndex((line) =>
    /^[@#]includedir\s+"?(\/etc\/)?sudoers\.d\/?"?(\s|$)/.test(line),
  );
  const later = dropIns(setup)
    .filter((name) => name > basename(lateLink(setup)))
    .flatMap((name) => statementsIn(dropInText(setup, name)));
  if (included === -1) return main.length > 0;
  return [...main.slice(included + 1), ...later].some((line) => !/^(Defaults|\w+_Alias)/.test(line));
}

/** Throws if visudo rejects the lines. One mistake in a sudoers file can stop sudo for everyone. */
async function checkSyntax(lines: readonly string[]): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'teamux-sudoers-'));
  try {
    writeFileSync(join(directory, 'teamux'), `${lines.join('\n')}\n`, { mode: 0o440 });
    await runTool('visudo', ['-c', '-f', join(directory, 'teamux')]);
  } finally {
    remove(directory);
  }
}

const isUnderstood = (line: string): Promise<boolean> =>
  checkSyntax([line]).then(
    () => true,
    () => false,
  );

/**
 * The rules turn off `requiretty` and `noexec` for the two scripts, but only where this host's sudo
 * knows those settings. sudo-rs has no `requiretty`, and before 0.2.7 no `noexec`.
 */
async function rulesFor(setup: HostSetup): Promise<string[]> {
  const {
    context: { config },
    group: name,
    unixGroup,
    account: login,
  } = setup;
  // Most punctuation has a meaning in sudoers, so a group with an unusual name is given by number.
  const group = /^[a-z_][\w.-]*$/.test(name) ? name : `#${unixGroup?.gid ?? -1}`;
  const account = /^[a-z_][\w.-]*$/.test(login) ? login : `"${login}"`;
  const [gate = '', teamTmux = ''] = [setupPaths(config).gate, setupPaths(config).teamTmux].map((path) =>
    path.replace(/[^\w/.+@-]/g, '\\$&'),
  );
  const version = await runTool('sudo', ['-V']).catch(() => '');
  const hasRequireTty = !version.includes('sudo-rs') && (await isUnderstood('Defaults !requiretty'));
  const tags = (await isUnderstood('root ALL=(root) EXEC: /bin/sh')) ? 'NOPASSWD:EXEC:' : 'NOPASSWD:';
  const isIntercepted = hostStatements(setup).some((line) => /^Defaults.*[\s,]intercept\b/.test(line));
  const rules = [
    `Defaults!${gate},${teamTmux} use_pty`,
    ...(hasRequireTty ? [`Defaults!${gate},${teamTmux} !requiretty`] : []),
    ...(isIntercepted ? [`Defaults!${gate},${teamTmux} !intercept`] : []),
    `%${group} ALL=(%${group}) ${tags} ${gate} ""`,
    `%${group} ALL=(${account}) ${tags} ${teamTmux}`,
  ];
  await checkSyntax(rules);
  return rules;
}

const atEndOfSudoers = (setup: HostSetup, rules: readonly string[]): Change[] =>
  linesChange(
    setup.under('/etc/sudoers'),
    rules,
    'very last',
    "keep the gate's rules from being overridden",
    MARK,
  );

const isLinked = (setup: HostSetup): boolean => attempt(() => lstatSync(lateLink(setup))) !== undefined;

export async function sudoersChanges(setup: HostSetup): Promise<Change[]> {
  const rules = await rulesFor(setup);
  // `!requiretty` would make /etc/sudoers invalid if the host later switched to sudo-rs. So it goes
  // into that file only if the host turns `requiretty` on.
  const needsTty = hostStatements(setup).some((line) => /^Defaults.*[\s,]requiretty\b/.test(line));
  const atEnd = atEndOfSudoers(
    setup,
    isOverridden(setup) ? rules.filter((rule) => needsTty || !rule.endsWith('!requiretty')) : [],
  );
  if (setup.isRefresh && atEnd.length > 0)
    setup.context.ui.warn(
      '/etc/sudoers needs a change, or members may be shut out. See it, and agree to it, with: sudo teamux setup',
    );
  return [
    ...fileChange(
      sudoersFile(setup),
      { user: 'root', mode: 0o440 },
      `${GENERATED_HEADER}${rules.join('\n')}\n`,
    ),
    ...changeIf(!isLinked(setup), `link ${lateLink(setup)} to it, so that sudo reads it last`, () =>
      symlinkSync(basename(sudoersFile(setup)), lateLink(setup)),
    ),
    // A refresh runs unattended, and /etc/sudoers is changed only after someone has seen the plan.
    ...(setup.isRefresh ? [] : atEnd),
  ];
}

export const sudoersRemovals = (setup: HostSetup): Change[] => [
  ...atEndOfSudoers(setup, []),
  ...changeIf(isLinked(setup), `remove ${lateLink(setup)}`, () => remove(lateLink(setup))),
  ...removal(sudoersFile(setup)),
];

/**
 * Adds a script in /usr/sbin if `sudo teamux` wouldn't find teamux otherwise. On RHEL, for example,
 * sudo's `secure_path` leaves out /usr/local/bin.
 */
export function sudoPathChanges(setup: HostSetup, isWanted: boolean): Change[] {
  const script = setup.under('/usr/sbin/teamux');
  if (existsSync(script) && !read(script).includes(GENERATED_HEADER)) return [];
  const securePath = hostStatements(setup)
    .flatMap((line) => /^Defaults\s.*secure_path\s*=\s*"?([^\s",]+)/.exec(line)?.[1] ?? [])
    .at(-1);
  const places = securePath?.split(':').map((folder) => join(folder, 'teamux')) ?? [];
  const isFound = places.some((path) => !/^(\/usr)?\/sbin\//.test(path) && existsSync(path));
  return isWanted && places.includes(script) && !isFound && replaceablePath([]) === undefined
    ? fileChange(
        script,
        { user: 'root', mode: 0o755 },
        `#!/bin/sh\n${GENERATED_HEADER}exec ${shellLine(selfCommand())} "$@"\n`,
      )
    : removal(script);
}
