import { badInput } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { requireMayWatch } from '../../joining/authorize.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { screenSink } from '../../tmux/screen-sink.js';
import { readSession } from '../../visit/actions.js';
import { watchLive } from '../../visit/join.js';
import { defineCommand, FORCE, PANE_OPTION, SESSION_ARGUMENT } from '../definition.js';
import { paged } from '../output/pager.js';

export const peek = defineCommand({
  name: 'peek',
  summary: "Page through a session's screen and history without attaching",
  details: 'Shows the active pane. Nothing in the session changes, not even its idle time.',
  arguments: [SESSION_ARGUMENT],
  options: {
    ...PANE_OPTION,
    all: { summary: 'every pane, one after another', short: 'a' },
    lines: { summary: 'at most this many lines of history', value: 'N' },
    live: { summary: 'watch it as it changes, in a window and pane of your own choice' },
    ...FORCE,
  },
  examples: [
    'teamux peek ops-alex-deploy',
    'teamux peek ops-alex-deploy --live',
    'teamux peek shared-team-main --pane 0.0 --lines 100',
  ],
  async run({ args: [name], options, context, terminal }) {
    if (options.lines !== undefined && !/^\d{1,9}$/.test(options.lines))
      throw badInput(`--lines takes a whole number, not "${options.lines}".`);
    if (options.live && (options.pane ?? options.all ?? options.lines) !== undefined)
      throw badInput('--live shows every pane and its history. Leave out --pane, --all and --lines.');
    const target = await findTarget(context, name, { orAnyones: true });
    if (options.live) return watchLive(target, options);
    // This may ask a question, so it must come before the pager takes the terminal.
    await requireMayWatch(target, 'peek at', options);
    await paged(terminal, (write) =>
      readSession(target, options, {
        pane(_id, heading) {
          if (heading !== undefined) write(`${printable(heading)}\n`);
          return screenSink(write, terminal.colors);
        },
      }),
    );
    return 0;
  },
});
