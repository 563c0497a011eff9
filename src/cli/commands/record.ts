import { lstatSync, rmSync } from 'node:fs';
import { parseSize } from '../../base/durations.js';
import { badInput, TeamuxError } from '../../base/errors.js';
import { ignoringCtrlC } from '../../base/interrupt.js';
import { shellWord } from '../../base/shell.js';
import { requireMayWatch } from '../../joining/authorize.js';
import { Recording } from '../../live/record.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { feedOpener } from '../../visit/actions.js';
import { defineCommand, FORCE, SESSION_ARGUMENT } from '../definition.js';

const DEFAULT_MAX_SIZE = '100MB';

export const record = defineCommand({
  name: 'record',
  summary: 'Record what a watcher of a session would see, for asciinema to play',
  details:
    'It goes on until Ctrl-C, until the session ends or may no longer be watched, or until the file is full. The owner sees "recording" beside your name.',
  arguments: [SESSION_ARGUMENT],
  options: {
    out: {
      summary: 'the asciicast v2 file to write, which only you can read',
      value: 'FILE',
      short: 'o',
      complete: 'file',
    },
    maxSize: { summary: `stop when the file is this large (default: ${DEFAULT_MAX_SIZE})`, value: 'SIZE' },
    ...FORCE,
  },
  examples: ['teamux record ops-alex-deploy --out deploy.cast'],
  async run({ args: [name], options, context, terminal }) {
    const { out, maxSize = DEFAULT_MAX_SIZE } = options;
    if (!out) throw badInput('Name the file to write: --out FILE');
    const maxBytes = parseSize(maxSize);
    if (typeof maxBytes === 'string') throw badInput(`--max-size: ${maxBytes}.`);
    const target = await findTarget(context, name, { orAnyones: true });
    await requireMayWatch(target, 'record', options);
    const existing = lstatSync(out, { throwIfNoEntry: false });
    if (existing && !existing.isFile())
      throw badInput(`${out} is not a plain file. Give --out another path.`);
    if (existing) await terminal.confirm(`${out} exists. Replace it?`).then(() => rmSync(out));
    const recording = new Recording(out, maxBytes);
    const feed = recording.follow(await feedOpener(target, true));
    terminal.say(`Recording ${target.session.name} to ${out}, up to ${maxSize}. Ctrl-C stops it.`);
    process.once('SIGINT', () => feed.close());
    try {
      await ignoringCtrlC(() => feed.ended);
    } catch (error) {
      // Once something has been recorded, the session's end is a normal way for this to stop.
      if (!(error instanceof TeamuxError && error.kind === 'not-found' && recording.bytes > 0)) throw error;
      terminal.say(error.message);
    } finally {
      if (recording.isFull)
        terminal.warn(`The recording stopped at its limit of ${maxSize}. --max-size sets that.`);
      if (recording.bytes > 0)
        terminal.say(
          `Play it, on a terminal of at least ${recording.largest.join('x')}, with: asciinema play ${shellWord(out)}`,
        );
    }
  },
});
