import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { selfCommand } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { serverAt } from '../../servers/context.js';
import { socketAddress } from '../../tmux/address.js';
import { shellSnippet } from '../shells/snippet.js';
import { linesChange, type Change } from './changes.js';
import type { HostSetup } from './host-setup.js';

const profileFile = ({ under }: HostSetup): string => under('/etc/profile.d/teamux.sh');

// Several start-up files source this script, so it loads only once. It loads nothing after teamux
// has been removed, so that `tar` is the real one again. RHEL's zsh reads it while emulating ksh,
// which is why it says `emulate -L zsh`.
function profileScript(setup: HostSetup): string {
  const snippet = (shell: string): string =>
    `. ${shellWord(join(dirname(setup.configFile), `init.${shell}`))}`;
  return `${setup.hasPrefix ? `export TEAMUX_CONFIG=${shellWord(setup.configFile)}\n` : ''}case $- in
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
export function shellFiles(setup: HostSetup): Record<string, string> {
  const { configFile, hasPrefix, under } = setup;
  // The snippets must describe the server as it will be after setup, not as it is reached now.
  const context = { ...setup.context, server: serverAt(socketAddress(setup.socket), setup.context.config) };
  const snippet = (shell: 'bash' | 'zsh' | 'fish'): string => shellSnippet(context, shell, { greets: true });
  const fishConfig = hasPrefix ? `set -gx TEAMUX_CONFIG ${shellWord(configFile)}\n` : '';
  return {
    [join(dirname(configFile), 'init.bash')]: snippet('bash'),
    [join(dirname(configFile), 'init.zsh')]: snippet('zsh'),
    [profileFile(setup)]: profileScript(setup),
    [under('/etc/fish/conf.d/teamux.fish')]:
      `${fishConfig}if status is-interactive; and test -e ${shellWord(selfCommand()[1])}\n${snippet('fish')}end\n`,
  };
}

/** On Debian, zsh and non-login bash don't read /etc/profile.d, so these files get a line too. */
export const STARTUP_FILES = { zsh: '/etc/zsh/zshrc', bash: '/etc/bash.bashrc' };

/** Skips a file that doesn't exist, since the shell's own package should create it. */
export function startupChanges(setup: HostSetup, isWanted: boolean): Change[] {
  const profile = shellWord(profileFile(setup));
  return Object.entries(STARTUP_FILES).flatMap(([shell, file]) =>
    existsSync(file) || !isWanted
      ? linesChange(
          setup.under(file),
          isWanted ? [`if [ -r ${profile} ]; then . ${profile}; fi`] : [],
          'last',
          `give ${shell} the shortcuts`,
        )
      : [],
  );
}
