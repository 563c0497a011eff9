import type { Ui } from '../../base/ui.js';
import { batchingEngine } from '../../tmux/batching.js';
import type { Tmux } from '../../tmux/engine.js';
import { shellWaiter, type ShellWaiter } from './readiness.js';

/**
 * What a build needs to reach one server. Builds that share these have their tmux calls batched
 * together.
 */
export interface BuildServices {
  tmux: Tmux;
  waitFor: ShellWaiter;
}

export function buildServicesFor({ address }: Tmux, ui: Ui): BuildServices {
  const warned = new Set<string>();
  const warnOnce = (text: string): void => {
    if (!warned.has(text)) ui.warn(text);
    warned.add(text);
  };
  const tmux = batchingEngine(address, warnOnce);
  return { tmux, waitFor: shellWaiter(tmux) };
}
