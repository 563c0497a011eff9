import { existsSync } from 'node:fs';
import { Lab } from './lab.js';
import { until } from './until.js';

/** A lab whose panes note what is typed into them and run none of it. */
export function recordingLab(t, config) {
  const lab = new Lab(t, config);
  lab.env.SHELL = lab.write(
    'recorder',
    `#!/bin/sh\n[ -n "$TMUX_PANE" ] || exit 0\nprintf '> '\nexec cat >> "${lab.dir}/typed$TMUX_PANE"\n`,
    0o755,
  );
  // With a status line, tmux 3.2a makes a detached window one row shorter than later versions do.
  lab.write('tmux.conf', `${lab.read('tmux.conf')}set -g status off\n`);
  return lab;
}

/** One line per pane: the format, then what was typed there. */
export async function built(lab, name, format = '#{window_index}:#{?automatic-rename,,#{window_name}}') {
  const ids = await lab.panes(name, '#{pane_id}');
  // An end mark shows when the pane has taken everything before it.
  for (const id of ids) await lab.enter(id, '<end>');
  const typed = (id) => (existsSync(lab.path(`typed${id}`)) ? lab.read(`typed${id}`) : '');
  await until(() => ids.every((id) => typed(id).includes('<end>')));
  return (await lab.panes(name, format)).map(
    (line, index) =>
      `${line.replaceAll(lab.home, '~')} | ${typed(ids[index]).split('<end>')[0].replaceAll('\n', '⏎')}`,
  );
}

export async function upFrom(lab, text, flags = '', file = 'w.yaml') {
  lab.write(`home/${file}`, text);
  return lab.teamux(`up ${file} ${flags}`.trim());
}
