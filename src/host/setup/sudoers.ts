import { existsSync, lstatSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { attempt } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellLine } from '../../base/shell.js';
import { placesOf } from '../../board/places.js';
import { entriesOf, remove } from '../../system/files.js';
import { runTool } from '../../system/programs.js';
import { fileChange, GENERATED, linesChange, removal, when, type Change } from './changes.js';
import type { TeamSite } from './site.js';
import { replaceablePath } from './trusted-paths.js';

// In sudoers the last rule that matches wins, so any later `mira ALL=(ALL) ALL` would have the gate ask for a password.

export const sudoersFile = ({ under }: Pick<TeamSite, 'under'>): string => under('/etc/sudoers.d/teamux');

/** A link to that file, which sudo reads after the files that cloud images and their agents add. */
const lateLink = (site: TeamSite): string => join(dirname(sudoersFile(site)), 'zzzz-teamux');

/** Longer than in other files, since nothing of an administrator's may be taken for teamux's here. */
const MARK = ' # written by teamux setup';

const read = (file: string): string => attempt(() => readFileSync(file, 'latin1')) ?? '';

/** The lines that say something, less teamux's own. */
const statementsIn = (text: string): string[] =>
  text
    .replaceAll('\\\n', ' ')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => /^([^#]|#include|#\d)/.test(line) && !line.endsWith(MARK));

/** The names in sudoers.d that sudo reads, in its order. */
const dropIns = (site: TeamSite): string[] =>
  (attempt(() => entriesOf(dirname(sudoersFile(site)))) ?? []).filter((name) => !/\.|~$/.test(name));

const dropInText = (site: TeamSite, name: string): string => read(join(dirname(sudoersFile(site)), name));

const hostStatements = (site: TeamSite): string[] =>
  [read(site.under('/etc/sudoers')), ...dropIns(site).map((name) => dropInText(site, name))].flatMap(
    statementsIn,
  );

/** Whether sudo reads another rule after teamux's, or doesn't read sudoers.d at all. */
function isOutranked(site: TeamSite): boolean {
  const main = statementsIn(read(site.under('/etc/sudoers')));
  const included = main.findLastIndex((line) =>
    /^[@#]includedir\s+"?(\/etc\/)?sudoers\.d\/?"?(\s|$)/.test(line),
  );
  const later = dropIns(site)
    .filter((name) => name > basename(lateLink(site)))
    .flatMap((name) => statementsIn(dropInText(site, name)));
  if (included === -1) return main.length > 0;
  return [...main.slice(included + 1), ...later].some((line) => !/^(Defaults|\w+_Alias)/.test(line));
}

/** One mistake in a sudoers file can stop sudo for everyone. */
async function check(lines: readonly string[]): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'teamux-sudoers-'));
  try {
    writeFileSync(join(directory, 'teamux'), `${lines.join('\n')}\n`, { mode: 0o440 });
    await runTool('visudo', ['-c', '-f', join(directory, 'teamux')]);
  } finally {
    remove(directory);
  }
}

const isUnderstood = (line: string): Promise<boolean> =>
  check([line]).then(
    () => true,
    () => false,
  );

/** sudo-rs has no `requiretty`, and before 0.2.7 no `noexec`, so there is then nothing to lift. */
async function rulesFor(site: TeamSite): Promise<string[]> {
  const {
    context: { config },
    group: name,
    unixGroup,
    account: login,
  } = site;
  // sudo has its own meanings for most characters in a name, and none for a number.
  const group = /^[a-z_][\w.-]*$/.test(name) ? name : `#${unixGroup?.gid ?? -1}`;
  const account = /^[a-z_][\w.-]*$/.test(login) ? login : `"${login}"`;
  const [gate = '', teamTmux = ''] = [placesOf(config).gate, placesOf(config).teamTmux].map((path) =>
    path.replace(/[^\w/.+@-]/g, '\\$&'),
  );
  const version = await runTool('sudo', ['-V']).catch(() => '');
  const hasRequireTty = !version.includes('sudo-rs') && (await isUnderstood('Defaults !requiretty'));
  const tags = (await isUnderstood('root ALL=(root) EXEC: /bin/sh')) ? 'NOPASSWD:EXEC:' : 'NOPASSWD:';
  const isIntercepted = hostStatements(site).some((line) => /^Defaults.*[\s,]intercept\b/.test(line));
  const rules = [
    `Defaults!${gate},${teamTmux} use_pty`,
    ...(hasRequireTty ? [`Defaults!${gate},${teamTmux} !requiretty`] : []),
    ...(isIntercepted ? [`Defaults!${gate},${teamTmux} !intercept`] : []),
    `%${group} ALL=(%${group}) ${tags} ${gate} ""`,
    `%${group} ALL=(${account}) ${tags} ${teamTmux}`,
  ];
  await check(rules);
  return rules;
}

const atEndOfSudoers = (site: TeamSite, rules: readonly string[]): Change[] =>
  linesChange(
    site.under('/etc/sudoers'),
    rules,
    'very last',
    "keep the gate's rules from being overridden",
    MARK,
  );

const isLinked = (site: TeamSite): boolean => attempt(() => lstatSync(lateLink(site))) !== undefined;

export async function sudoersChanges(site: TeamSite): Promise<Change[]> {
  const rules = await rulesFor(site);
  // A change to sudo-rs would make /etc/sudoers invalid, so that setting goes there only where it is needed.
  const needsTty = hostStatements(site).some((line) => /^Defaults.*[\s,]requiretty\b/.test(line));
  const atEnd = atEndOfSudoers(
    site,
    isOutranked(site) ? rules.filter((rule) => needsTty || !rule.endsWith('!requiretty')) : [],
  );
  if (site.isRefresh && atEnd.length > 0)
    site.context.ui.warn(
      '/etc/sudoers needs a change, or members may be shut out. See it, and agree to it, with: sudo teamux setup',
    );
  return [
    ...fileChange(sudoersFile(site), { user: 'root', mode: 0o440 }, `${GENERATED}${rules.join('\n')}\n`),
    ...when(!isLinked(site), `link ${lateLink(site)} to it, so that sudo reads it last`, () =>
      symlinkSync(basename(sudoersFile(site)), lateLink(site)),
    ),
    // The host's own file is changed only where someone has seen the plan.
    ...(site.isRefresh ? [] : atEnd),
  ];
}

export const sudoersRemovals = (site: TeamSite): Change[] => [
  ...atEndOfSudoers(site, []),
  ...when(isLinked(site), `remove ${lateLink(site)}`, () => remove(lateLink(site))),
  ...removal(sudoersFile(site)),
];

/** Where `secure_path` leaves teamux out, as RHEL's leaves out /usr/local/bin, a script lets `sudo teamux` find it. */
export function sudoPathChanges(site: TeamSite, isWanted: boolean): Change[] {
  const script = site.under('/usr/sbin/teamux');
  if (existsSync(script) && !read(script).includes(GENERATED)) return [];
  const securePath = hostStatements(site)
    .flatMap((line) => /^Defaults\s.*secure_path\s*=\s*"?([^\s",]+)/.exec(line)?.[1] ?? [])
    .at(-1);
  const places = securePath?.split(':').map((folder) => join(folder, 'teamux')) ?? [];
  const isFound = places.some((path) => !/^(\/usr)?\/sbin\//.test(path) && existsSync(path));
  return isWanted && places.includes(script) && !isFound && replaceablePath([]) === undefined
    ? fileChange(
        script,
        { user: 'root', mode: 0o755 },
        `#!/bin/sh\n${GENERATED}exec ${shellLine(selfCommand())} "$@"\n`,
      )
    : removal(script);
}
