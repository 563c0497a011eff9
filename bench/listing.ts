import { ROOT } from '../tests/support/run.js';
import { compare, peakMegabytes, printTable, withTeam } from './support.js';

// What a listing has to ask: sessions with their clocks and recorded facts, and who is attached.
const FACTS = ['owner', 'partners', 'open', 'description', 'lock', 'knocks', 'warning', 'handoff'].map(
  (fact) => `#{@teamux-${fact}}`,
);
export const SESSIONS = `list-sessions -F '#{session_id} #{session_name} #{session_activity} #{W:#{window_activity} } ${FACTS.join(' ')}'`;
export const CLIENTS = "list-clients -F '#{session_id} #{client_pid} #{client_readonly} #{client_activity}'";
const PANES = "list-panes -a -F '#{session_id} #{pane_current_command}'";

export async function listing() {
  const rows = [];
  for (const size of [50, 500])
    await withTeam(size, async (lab) => {
      const floor = (...queries) => `node ${ROOT}/bench/floor.cjs ${lab.socket} ${queries.join(' ; ')}`;
      const commands = {
        floor: floor(SESSIONS, CLIENTS),
        'floor, names only': floor("list-sessions -F '#{session_name}'"),
        'floor, with panes': floor(SESSIONS, CLIENTS, PANES),
        tls: 'tls',
        'tls --json': 'tls --json',
        'tls, with commander and yaml': 'teamux --yes ls',
        'Tab completion': 'teamux complete attach ops-',
      };
      const times = await compare(lab, commands, 20);
      for (const [name, time] of Object.entries(times))
        rows.push([
          `${size}`,
          name,
          time,
          time / times.floor,
          name.startsWith('floor') ? '' : await peakMegabytes(lab, commands[name]),
        ]);
    });
  printTable('Listing', ['sessions', 'command', 'ms', '× floor', 'peak MB'], rows);
}

export async function growth() {
  const rows = [];
  for (const size of [50, 200, 350, 500])
    await withTeam(size, async (lab) => {
      const steady = { tls: 'tls', reap: 'teamux reap --dry-run', save: 'teamux save' };
      const times = await compare(lab, steady, 3);
      const { first } = await compare(lab, { first: 'teamux save' }, 1, ['--prepare', `rm -rf ${lab.state}`]);
      const cells = [];
      for (const [name, command] of Object.entries(steady))
        cells.push(`${times[name].toFixed(0)} ms, ${(await peakMegabytes(lab, command)).toFixed(0)} MB`);
      rows.push([`${size}`, ...cells, `${first.toFixed(0)} ms`]);
    });
  printTable('Growth', ['sessions', 'tls', 'reap --dry-run', 'save, unchanged', 'first save'], rows);
}
