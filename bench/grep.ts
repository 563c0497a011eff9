import { TMUX } from '../tests/support/run.js';
import { compare, inLab, printTable } from './support.js';

const SESSIONS = 50;

export function grep() {
  return inLab({}, async (lab) => {
    const names = Array.from({ length: SESSIONS }, (_, n) => `ops-alex-task${n}`);
    const fill = `seq -f '2026-01-01 12:00:00 INFO request %g was served in 12 ms by worker 7' 2000; exec cat`;
    lab.write('tmux.conf', 'set -g history-limit 5000\n');
    for (const name of names) await lab.session(name, fill);
    for (const name of names) await lab.paneShows(`=${name}:`, 'request 2000 ');
    const captures = names.map((name) => `capture-pane -p -J -S - -t =${name}:`).join(' ; ');
    const times = await compare(
      lab,
      {
        captures: `${TMUX} -S ${lab.socket} ${captures}`,
        node: `node ${lab.write('bare.cjs', '')}`,
        grep: 'teamux grep -i "request 1234 "',
      },
      7,
      // Whoever searches the captures has to read them.
      ['--output', 'pipe'],
    );
    printTable(
      `grep, ${SESSIONS} sessions of 2,000 lines`,
      ['the bare captures, ms', 'a Node start, ms', 'grep, ms', '× (captures + Node)'],
      [[times.captures, times.node, times.grep, times.grep / (times.captures + times.node)]],
    );
  });
}
