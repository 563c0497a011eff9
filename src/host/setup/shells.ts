import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { selfCommand } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { serverAt } from '../../servers/context.js';
import { socketAddress } from '../../tmux/address.js';
import { shellSnippet } from '../shells/snippet.js';
import { linesChange, type Change } from './changes.js';
import type { TeamSite } from './site.js';

const profileFile = ({ under }: TeamSite): string => under('/etc/profile.d/teamux.sh');

// Several start-up files lead here, and after the package is removed tar must be the real one again.
// RHEL's zsh reads this while it emulates ksh.
function profileScript(site: TeamSite): string {
  const snippet = (shell: string): string =>
    `. ${shellWord(join(dirname(site.configFile), `init.${shell}`))}`;
  return `${site.hasPrefix ? `export TEAMUX_CONFIG=${shellWord(site.configFile)}\n` : ''}case $- in
  *i*)
    if [ -n "\${_teamux_loaded-}" ] || [ ! -e ${shellWord(selfCommand()[1])} ]; then :
    elif [ -n "\${BASH_VERSION-}" ]; then _teamux_loaded=1; ${snippet('bash')}
    elif [ -n "\${ZSH_VERSION-}" ]; then _teamux_loaded=1
      _teamux_load() { emulate -L zsh; ${snippet('zsh')}; }; _teamux_load; unset -f _teamux_load
    fi ;;
esac
`;
}

/** The files that give every shell the shortcuts, by path. */
export function shellFiles(site: TeamSite): Record<string, string> {
  const { configFile, hasPrefix, under } = site;
  // The snippets are for the server as it will be.
  const context = { ...site.context, server: serverAt(socketAddress(site.socket), site.context.config) };
  const snippet = (shell: 'bash' | 'zsh' | 'fish'): string => shellSnippet(context, shell, { greets: true });
  const fishConfig = hasPrefix ? `set -gx TEAMUX_CONFIG ${shellWord(configFile)}\n` : '';
  return {
    [join(dirname(configFile), 'init.bash')]: snippet('bash'),
    [join(dirname(configFile), 'init.zsh')]: snippet('zsh'),
    [profileFile(site)]: profileScript(site),
    [under('/etc/fish/conf.d/teamux.fish')]:
      `${fishConfig}if status is-interactive; and test -e ${shellWord(selfCommand()[1])}\n${snippet('fish')}end\n`,
  };
}

/** On Debian, neither zsh nor a bash that is no login shell reads /etc/profile.d. */
export const STARTUP_FILES = { zsh: '/etc/zsh/zshrc', bash: '/etc/bash.bashrc' };

/** A file that its shell's package has yet to bring is left for that to make. */
export function startupChanges(site: TeamSite, isWanted: boolean): Change[] {
  const profile = shellWord(profileFile(site));
  return Object.entries(STARTUP_FILES).flatMap(([shell, file]) =>
    existsSync(file) || !isWanted
      ? linesChange(
          site.under(file),
          isWanted ? [`if [ -r ${profile} ]; then . ${profile}; fi`] : [],
          'last',
          `give ${shell} the shortcuts`,
        )
      : [],
  );
}
