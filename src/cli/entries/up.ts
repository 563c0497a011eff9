import { beforeRun } from '../before-run.js';
import { up } from '../commands/up.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(up, args, beforeRun);
