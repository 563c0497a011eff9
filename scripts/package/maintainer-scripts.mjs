// What the .deb and the .rpm run around an install, an upgrade or a removal.

/**
 * Tests whether this package's teamux ran `setup`. If another install did, such as npm's, the
 * package must leave that setup alone.
 */
const IS_SET_UP = 'grep -qs " /usr/lib/teamux/bin/teamux" /etc/teamux/init.bash';

export const AFTER_INSTALL = `if ${IS_SET_UP}; then
  { teamux setup --refresh --yes && teamux serve --access-only; } >/dev/null ||
    echo 'teamux: run sudo teamux doctor to check this upgrade.'
fi
`;

export const BEFORE_REMOVAL = `if ${IS_SET_UP}; then
  teamux save --scheduled || true
  teamux unhook --keep-facts >/dev/null ||
    echo "teamux: its hooks stay in running tmux servers, where they do nothing without it."
fi
`;

// This is plain shell, so that the sudo rules go even if teamux or its config no longer works.
export const AFTER_REMOVAL = `if ${IS_SET_UP} && [ -e /etc/systemd/system/teamux.service ]; then
  if grep -qs ' # written by teamux setup$' /etc/sudoers; then
    sed -i --follow-symlinks '/ # written by teamux setup$/d' /etc/sudoers
  fi
  for file in /etc/tmux.conf /etc/bash.bashrc /etc/zsh/zshrc; do
    if grep -qs ' # teamux$' "$file"; then sed -i --follow-symlinks '/ # teamux$/d' "$file"; fi
  done
  [ -s /etc/tmux.conf ] || rm -f /etc/tmux.conf
  if [ -d /run/systemd/system ]; then
    systemctl -q disable --now teamux-reap.timer teamux-save.timer teamux-digest.timer teamux-access.timer || true
    systemctl -q disable teamux.service || true
  fi
  rm -f /etc/sudoers.d/zzzz-teamux /etc/sudoers.d/teamux /etc/teamux/gate /etc/teamux/team-tmux \\
    /etc/cron.d/teamux /etc/profile.d/teamux.sh /etc/fish/conf.d/teamux.fish /etc/systemd/system/teamux.service
  for job in reap save digest access; do
    rm -f "/etc/systemd/system/teamux-$job.service" "/etc/systemd/system/teamux-$job.timer"
  done
  for folder in /etc/systemd/system/session-.scope.d /etc/systemd/system/user@.service.d /etc/needrestart/conf.d; do
    rm -f "$folder/teamux.conf"
    rmdir "$folder" 2>/dev/null || true
  done
  if [ -d /run/systemd/system ]; then systemctl daemon-reload || true; fi
  echo 'teamux: its sudo rules and jobs are gone. Sessions keep running.'
  echo 'teamux: /etc/teamux and /var/lib/teamux stay, and installing teamux again takes them up.'
fi
`;

// Members can write in these folders, so each is emptied by its owner and not by root.
export const PURGE = `empty() {
  folder=$1
  shift
  [ -d "$folder" ] && [ ! -L "$folder" ] || return 0
  (cd / && setpriv --reuid "$(stat -c %u "$folder")" --regid "$(stat -c %g "$folder")" --clear-groups \\
    find "$folder" -xdev -mindepth 1 "$@" -delete) || true
  rmdir "$folder" 2>/dev/null || true
}
if ${IS_SET_UP}; then
  for folder in /var/lib/teamux-board/*; do empty "$folder"; done
  empty /var/lib/teamux ! -path /var/lib/teamux/archives ! -path '/var/lib/teamux/archives/*'
  rmdir /var/lib/teamux-board /var/lib/teamux-work 2>/dev/null || true
  rm -rf /etc/teamux
  echo "teamux: /etc/teamux with its workspaces is gone, and so are the team's saves and log."
fi
echo "teamux: people's archives are kept, in /var/lib/teamux/archives and each person's ~/.local/state/teamux, and so is the account that owns the team's."
[ ! -d /var/lib/teamux-work ] || echo "teamux: the files that people left in /var/lib/teamux-work are theirs, and stay too."
`;
