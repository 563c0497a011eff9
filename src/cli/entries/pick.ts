import { beforeRun } from '../before-run.js';
import { pick } from '../commands/pick.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(pick, args, beforeRun);
