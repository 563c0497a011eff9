import { requireWatcher } from '../../access/authority.js';
import { badInput } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { findTarget } from '../../inventory/find.js';
import { streamHistories } from '../../tmux/screens.js';
import { captureSession } from '../../workspace/capture/capture.js';
import { defineCommand, FORCE, SESSION } from '../definition.js';
import { paged, screenSink } from '../views/pager.js';
import { choosePanes, PANE_OPTION } from '../views/panes.js';

export const peek = defineCommand({
  name: 'peek',
  summary: "Page through a session's screen and history without attaching",
  details: 'Shows the pane that has the keyboard. Nothing in the session changes, not even its idle time.',
  arguments: [SESSION],
  options: {
    ...PANE_OPTION,
    all: { summary: 'every pane, one after another', short: 'a' },
    lines: { summary: 'at most this many lines of history', value: 'N' },
    ...FORCE,
  },
  examples: ['teamux peek ops-alex-deploy', 'teamux peek shared-team-main --pane 0.0 --lines 100'],
  async run({ args: [name = ''], options, context, terminal }) {
    if (options.lines !== undefined && !/^\d{1,9}$/.test(options.lines))
      throw badInput(`--lines takes a whole number, not "${options.lines}".`);
    const target = await findTarget(context, name);
    await requireWatcher(target, 'peek at', options);
    const snapshot = await captureSession(target.session);
    const panes = choosePanes(snapshot, options.pane, options.all ?? false).map(({ pane, heading }) => ({
      ...pane,
      heading,
      limit: options.lines,
    }));
    await paged(terminal, (write) =>
      streamHistories(target.session.server.tmux.address, panes, ({ heading }) => {
        if (panes.length > 1) write(`${printable(heading)}\n`);
        return screenSink(write, terminal.colors);
      }),
    );
  },
});
