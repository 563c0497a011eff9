import { join, resolve } from 'node:path';
import { writeStarterFiles } from '../../host/setup/init.js';
import { personalConfigDir } from '../../system/directories.js';
import { defineCommand } from '../definition.js';

export const init = defineCommand({
  name: 'init',
  summary: 'Write a commented config and purposes.txt; never overwrites',
  arguments: [
    {
      usage: '[directory]',
      summary: 'where (default: beside --config or TEAMUX_CONFIG, else ~/.config/teamux)',
      complete: 'file',
    },
  ],
  examples: ['teamux init', 'sudo teamux init /etc/teamux'],
  run({ args: [directory], options, terminal }) {
    const named =
      directory === undefined ? (options.config ?? (process.env.TEAMUX_CONFIG || undefined)) : undefined;
    for (const { file, created } of writeStarterFiles(
      resolve(named ?? join(directory ?? personalConfigDir(), 'config.yaml')),
    ))
      terminal.say(created ? `Wrote ${file}` : `${file} already exists, and is left as it is`);
    terminal.say(
      'For tar, ta and the other shortcuts, add to your shell\'s rc file: eval "$(teamux shell-init bash)"',
    );
    return undefined;
  },
});
