import { toListedSession } from '../../inventory/listing.js';
import { forecast } from '../../reaper/forecast.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { defineCommand, JSON_OUTPUT, SESSION_OR_CURRENT } from '../definition.js';
import { describeSession, paneDetails } from '../output/details.js';

export const show = defineCommand({
  name: 'show',
  summary: 'Explain one session: who, what runs where, your access, and when the reaper acts',
  arguments: [SESSION_OR_CURRENT],
  options: JSON_OUTPUT,
  examples: ['teamux show ops-alex-deploy'],
  async run({ args: [name], options, context, terminal }) {
    const target = await findTarget(context, name, { orAnyones: true });
    const {
      session,
      inventory: { now },
    } = target;
    if (!options.json) return terminal.say(describeSession(target));
    terminal.json({
      version: 1,
      ...toListedSession(session, context.config, now),
      reaper: forecast(session, context.config.reap, now),
      panes: paneDetails(target),
    });
  },
});
