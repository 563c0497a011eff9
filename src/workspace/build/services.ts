import type { Ui } from '../../base/ui.js';
import { batchingEngine } from '../../tmux/batching.js';
import type { Tmux } from '../../tmux/engine.js';
import { shellWaiter, type ShellWaiter } from './readiness.js';

/** How builds reach one server. Those that share it share their calls, too. */
export interface BuildServices {
  tmux: Tmux;
  waitFor: ShellWaiter;
}

export function buildServicesFor({ address }: Tmux, ui: Ui): BuildServices {
  const said = new Set<string>();
  const tmux = batchingEngine(address, (text) => said.has(text) || (said.add(text), ui.warn(text)));
  return { tmux, waitFor: shellWaiter(tmux) };
}
