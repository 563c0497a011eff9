// The config that `init` and `setup` write. `setup --undo` compares a host's config with this text
// to tell whether someone has edited it.
export interface TeamSettings {
  socket: string;
  stateDir: string;
  account: string;
  group: string;
}

export function teamLines(team: TeamSettings): { key: keyof TeamSettings; line: string }[] {
  const text = (value: string): string => (/^\/?[a-z][\w./-]*$/i.test(value) ? value : JSON.stringify(value));
  return [
    { key: 'socket', line: `socket: ${text(team.socket)}` },
    { key: 'stateDir', line: `state_dir: ${text(team.stateDir)}` },
    { key: 'account', line: `account: ${text(team.account)}  # owns the team's server; its panes run as it` },
    { key: 'group', line: `group: ${text(team.group)}  # whose members may use it` },
  ];
}

const SERVER_EXAMPLES = `# socket: /run/teamux/team.sock  # default: tmux's own
# state_dir: /var/lib/teamux     # archives, saves and the log; default: ~/.local/state/teamux`;

export function starterConfig(team?: TeamSettings): string {
  return `# teamux's settings. Every key is optional; the commented values are defaults or examples.
# Relative paths start at this file. Durations need a unit: 90s, 15m, 1h, 7d, 2w.
version: 1

${
  team
    ? teamLines(team)
        .map(({ line }) => line)
        .join('\n')
    : SERVER_EXAMPLES
}
# purposes: purposes.txt         # what each session is for
# tmux_conf: tmux.conf           # starts the server, and gives the onboarding page its keys
# workspaces: workspaces         # the team's standing sessions, as files
# status_line: true              # show each session's type and people

# Logins with a hyphen or a dot, so that names are split in the right place.
# members: [alex, mira, mary-jane]

# "@name" in a rule is one of these, or a Unix group.
# groups:
#   oncall: [alex, dan]

# The first matching rule overrides what a session's type allows: write, watch, ask or none.
# rules:
#   - { match: "ops-*", who: ["@oncall"], access: write }

reap:
  ignore_output: [top, htop, watch]  # their redrawing doesn't keep a session alive
  # detach_after: 1h             # detach a session's clients once all are silent this long
  # warn_after: 7d               # warn the owner of an idle session
  # kill_after: 14d              # archive it, then kill it
  # notice: 3d                   # but never sooner than this after the warning
  # exempt: []                   # globs that are never killed
  # schedule: "*/10 * * * *"
  # digest: "0 15 * * 5"

# archive:
#   keep_for: 90d
#   max_size: 2GB
#   no_scrollback: []            # globs whose text is never stored; scrollback can hold secrets
#   restore_at_boot: false       # true: the team's server brings back its last save when it starts

# notify:
#   webhook: "https://hooks.example.com/services/SECRET"
#   proxy: "http://proxy.example.com:3128"  # default: HTTPS_PROXY
#   command: [mail-owner]        # gets each notice as JSON on its input

# hosts: [bastion-eu]            # ssh destinations for tls --all-hosts
`;
}

/** Sets or removes `own_accounts` in a config's text, and leaves every other line as it was. */
export function withOwnAccounts(text: string, isOn: boolean): string {
  const without = text.replace(/^own_accounts\s*:.*\n?/m, '');
  return isOn
    ? without.replace(/\n?$/, "\nown_accounts: true  # people's sessions run as themselves\n")
    : without;
}
